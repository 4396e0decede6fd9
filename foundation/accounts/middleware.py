from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from foundation.accounts import sessions
from foundation.web.middleware import is_api, problem

_BEFORE_ENROLLING = ("second-factor", "sign-out")


class SignInRequired(LoginRequiredMiddleware):
    """Holds each session, in pages and in REST, to the second factor that it needs."""

    def process_view(self, request: HttpRequest, view_func: Any, *arguments: Any) -> Any:
        if is_api(request) or getattr(view_func, "login_required", True):
            sessions.end_if_outdated(request)
            name = request.resolver_match and request.resolver_match.url_name
            if name not in _BEFORE_ENROLLING and sessions.must_enrol(request):
                return _to_enrolment(request)
        return super().process_view(request, view_func, *arguments)

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> HttpResponseBase:  # type: ignore[override]
        """A page that updates itself goes to the sign-in page whole, instead of embedding it."""
        if "HX-Request" in request.headers:
            return HttpResponseClientRedirect(reverse("sign-in"))
        return super().handle_no_permission(request, view_func)


def _to_enrolment(request: HttpRequest) -> HttpResponseBase:
    if is_api(request):
        return problem(request, "Not allowed", "Set up your second factor first.", 403)
    if "HX-Request" in request.headers:
        return HttpResponseClientRedirect(reverse("second-factor"))
    return redirect("second-factor")
