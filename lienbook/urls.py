import sys

from django.http import HttpRequest, HttpResponse
from django.urls import include, path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import DefaultRouter

from bases.api.assumptions import Assumptions, Curves
from bases.api.bases import Bases
from bases.api.tables import Tables
from experience.api.studies import Studies
from foundation.accounts.api import Me, OfficeDetails, OfficeLogo, SigningIn, Users
from foundation.audit.api import Audit, OfficePrivacy
from foundation.web.middleware import explained, problem
from lienbook import health
from lienbook.status import views as status
from portfolios.api.portfolios import Portfolios
from projections.api.projections import Projections
from register.api.cases import Cases
from register.api.claims import Claims
from register.api.desk import MyWork
from register.api.people import People
from register.api.policies import Policies
from register.api.takeovers import Takeovers
from underwriting.api.batches import Batches
from underwriting.api.guide import Guides
from underwriting.api.products import Products
from underwriting.api.quotes import Quotes
from underwriting.api.thresholds import OfficeThresholds
from valuation.api.runs import Reports, Valuations

router = DefaultRouter()
router.include_format_suffixes = False
for routes in (
    Quotes,
    Tables,
    Bases,
    Assumptions,
    Curves,
    Products,
    Guides,
    People,
    Cases,
    Policies,
    Claims,
    Batches,
    Portfolios,
    Takeovers,
    Valuations,
    Projections,
    Studies,
    Reports,
    Users,
    Audit,
):
    prefix = routes.__name__.lower()
    router.register(prefix, routes, basename=f"api-{prefix}")


urlpatterns = [
    re_path(r"^healthz/?$", health.alive, name="health"),
    re_path(r"^readyz/?$", health.ready, name="readiness"),
    re_path(r"^metrics/?$", status.metrics, name="metrics"),
    path("users/status/", status.page, name="status"),
    path("", include("foundation.audit.urls")),
    path("", include("foundation.accounts.urls")),
    path("", include("bases.urls")),
    path("", include("portfolios.urls")),
    path("", include("underwriting.urls")),
    path("", include("register.urls")),
    path("", include("valuation.urls")),
    path("", include("projections.urls")),
    path("", include("experience.urls")),
    path("", include("lienbook.demonstration.urls")),
    path("api/docs/", TemplateView.as_view(template_name="api_docs.html"), name="api-docs"),
    path("api/v1/schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("api/v1/me/", Me.as_view(), name="api-me"),
    path("api/v1/office/", OfficeDetails.as_view(), name="api-office"),
    path("api/v1/office/logo/", OfficeLogo.as_view(), name="api-logo"),
    path("api/v1/office/signing-in/", SigningIn.as_view(), name="api-signing-in"),
    path("api/v1/office/thresholds/", OfficeThresholds.as_view(), name="api-thresholds"),
    path("api/v1/office/privacy/", OfficePrivacy.as_view(), name="api-privacy"),
    path("api/v1/me/work/", MyWork.as_view(), name="api-work"),
    path("api/v1/", include(router.urls)),
]


def handler400(request: HttpRequest, exception: Exception) -> HttpResponse:
    return problem(
        request,
        "Not understood",
        "The request is too large, is not well formed, "
        "or is for an address that LIENBOOK_URL does not name.",
        400,
    )


def handler403(request: HttpRequest, exception: Exception) -> HttpResponse:
    return problem(request, "Not allowed", str(exception) or "Your role does not allow this.", 403)


def handler404(request: HttpRequest, exception: Exception) -> HttpResponse:
    return problem(request, "Not found", "There is nothing at this address.", 404)


def handler500(request: HttpRequest) -> HttpResponse:
    """A failure in a middleware comes here unexplained, as when the session cannot be read."""
    known = explained(request, sys.exception() or Exception())
    return known or problem(
        request, "Something went wrong", "The error is in the server's log.", 500
    )
