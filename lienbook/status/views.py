from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.crypto import constant_time_compare

from foundation import words
from foundation.accounts.roles import ADMINS, only
from foundation.jobs import census
from lienbook.status import figures, prometheus

# The kinds of job that other pages know by another name than their model's.
_CALLED = {
    "batch": "Batch of quotes",
    "run": "Valuation",
    "chunk": "Piece of a valuation",
    "projection_run": "Projection",
    "projection_chunk": "Piece of a projection",
}


def _called(kind: str) -> str:
    return _CALLED.get(kind) or words.label(kind)


@only(ADMINS)
def page(request: HttpRequest) -> HttpResponse:
    now = figures.gather()
    context = {
        "now": now,
        "queues": [(_called(each.kind), each) for each in now.queues],
        "failures": [(_called(kind), job) for kind, job in census.latest_failures()],
    }
    return render(request, "status.html", context)


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    """Its token opens nothing else, and no user's token or session opens this."""
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token, settings.METRICS_TOKEN):
        return HttpResponse(
            "Send LIENBOOK_METRICS_TOKEN as a bearer token.\n",
            "text/plain",
            status=401,
            headers={"WWW-Authenticate": "Bearer"},
        )
    return HttpResponse(prometheus.text(figures.gather()), prometheus.CONTENT_TYPE)
