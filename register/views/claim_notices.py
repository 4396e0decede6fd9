"""The page on which a death is notified, once the user has seen what that will do."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from foundation import words
from foundation.accounts.roles import user_of
from foundation.web import forms
from foundation.web.pages import posted
from register.claims import forecast, listing
from register.models import Policy
from register.policies import notices
from underwriting.models import Person


class NoticeForm(forms.Form):
    serializer = notices.NoticeSerializer

    date = forms.field("Date of death")
    cause = forms.field("Cause", names=notices.CAUSES, empty="Not known yet")
    notified_on = forms.field("The office was told on", hint="today")
    comment = forms.field("Comment", help_text="Such as who told the office.")


def of_person(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk).survivor()
    return _page(
        request,
        {"person": person},
        foresee=partial(forecast.of_person, person),
        notify=partial(notices.notify, person=person),
    )


def on_policy(request: HttpRequest, pk: int) -> HttpResponse:
    policy = get_object_or_404(Policy, pk=pk)
    return _page(
        request,
        {"person": policy.person, "policy": policy},
        foresee=partial(forecast.on_policy, policy),
        notify=partial(notices.notify_on, policy=policy),
    )


def _page(
    request: HttpRequest,
    context: dict[str, Any],
    *,
    foresee: Callable[[Any], forecast.Forecast],
    notify: Callable[..., Person],
) -> HttpResponse:
    person = context["person"]
    if person and person.death_date:
        messages.warning(request, f"The death on {words.day(person.death_date)} is on record.")
        return _to_claims(person)
    form = NoticeForm(posted(request))
    foreseen = form.attempt(foresee)
    is_confirmed = foreseen is not None and "notify" in request.POST
    has_changed = bool(foreseen and is_confirmed and request.POST.get("shown") != foreseen.shown)
    if is_confirmed and not has_changed:
        person = form.attempt(lambda data: notify(user=user_of(request), data=data))
        if person:
            opened = listing.standing_for(person.pk).count()
            claims = words.counted(opened, "claim") if opened else "no claim"
            messages.success(request, f"Notified the death, and opened {claims}.")
            return _to_claims(person)
    context |= {"form": form, "forecast": foreseen, "has_changed": has_changed}
    return render(request, "register/claim_notice.html", context)


def _to_claims(person: Person) -> HttpResponse:
    """Leads to the person's only claim, or else to their page, which lists any others."""
    claims = list(listing.standing_for(person.pk))
    if len(claims) == 1:
        return redirect("claim", claims[0].pk)
    return redirect("person", person.pk)
