"""To the provider and back. None of these pages exists unless a provider is set."""

import time

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET, require_POST

from foundation.accounts import sessions
from foundation.accounts.roles import user_of
from foundation.accounts.sso import people
from foundation.web.middleware import problem

_TRIP = "sso"


@login_not_required
@require_GET
def start(request: HttpRequest) -> HttpResponse:
    _require_provider()
    target = request.GET.get("next", "")
    if not (target.isprintable() and url_has_allowed_host_and_scheme(target, None)):
        target = reverse("home")
    try:
        return HttpResponseRedirect(_set_out(request, target=target))
    except people.RefusedError as refusal:
        return problem(request, "Not signed in", str(refusal), refusal.status)


@require_POST
def connect(request: HttpRequest) -> HttpResponse:
    _require_provider()
    if user_of(request).subject:
        return problem(request, "Not connected", "You are linked already.", 409)
    if not sessions.is_recent(request):
        return render(request, "accounts/sign_in_again.html", {"next": reverse("account")})
    try:
        address = _set_out(request, connecting=request.user.pk)
    except people.RefusedError as refusal:
        return problem(request, "Not connected", str(refusal), refusal.status)
    # Not a redirect: the content security policy lets no form lead to another site.
    context = {"address": address, "provider": settings.OIDC["name"]}
    return render(request, "accounts/connect.html", context)


@login_not_required
@require_GET
def callback(request: HttpRequest) -> HttpResponse:
    _require_provider()
    from foundation.accounts.sso import provider

    sessions.end_if_outdated(request)
    trip = request.session.pop(_TRIP, {})
    try:
        if (
            time.time() - trip.get("began", 0) > sessions.RECENT_SECONDS
            or request.GET.get("state") != trip["state"]
            or trip["connecting"] not in (None, request.user.pk)
        ):
            raise people.RefusedError(
                "This sign-in is old, or was not begun here. Start again.",
                "it was old, or was not begun here",
            )
        claims = provider.claims(request)
        if trip["connecting"]:
            people.connect(user_of(request), claims)
            messages.success(request, f"You now sign in with {settings.OIDC['name']}.")
            return redirect("account")
        user, tokens_revoked = people.arrival_of(claims)
    except people.RefusedError as refusal:
        sessions.note_failure(request, refusal.user, f"Single sign-on: {refusal.why}.")
        request.axes_locked_out = False  # type: ignore[attr-defined]  # It would hide the reason.
        title = "Not connected" if trip.get("connecting") else "Not signed in"
        return problem(request, title, str(refusal), refusal.status)
    response = sessions.admit(request, user, trip["target"], by_provider=True)
    if user.role != people.role_in(claims):
        note = "The provider no longer makes you an admin. You stay one until there is another."
        messages.info(request, note)
    if tokens_revoked:
        note = "You are now an admin, so your API tokens are revoked. Make any that you need again."
        messages.info(request, note)
    return response


def _require_provider() -> None:
    if not settings.OIDC:
        raise Http404


def _set_out(request: HttpRequest, *, target: str = "", connecting: int | None = None) -> str:
    from foundation.accounts.sso import provider

    back = request.build_absolute_uri(settings.SITE_URL + reverse("sso-callback"))
    address, state = provider.begin(request, back)
    trip = {"state": state, "target": target, "connecting": connecting, "began": time.time()}
    request.session[_TRIP] = trip
    return address
