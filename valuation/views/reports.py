from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.roles import ACTUARIES, only
from foundation.records import from_json
from foundation.web import charts
from foundation.web.pages import posted
from valuation.engine.movement import Movement
from valuation.engine.run_off import RunOff
from valuation.models import Report, Run
from valuation.reports import asking, comparison, work
from valuation.views.forms import PreviousForm, SurplusForm

_FORMS = {"movement": PreviousForm, "surplus": SurplusForm}
# These are parts of other pages.
_NO_PAGE = ("substandard", "warnings")
_SHORT_LABELS = {
    "opening": "Opening",
    "cost_of_cover": "Cover",
    "survival_benefits": "Coupons",
    "maturities": "Matured",
    "deaths": "Died",
    "lapses": "Lapsed",
    "surrenders": "Surrendered",
    "other_exits": "Other exits",
    "skipped_before": "Skipped then",
    "skipped_now": "Skipped now",
    "new_business": "New",
    "altered": "Altered",
    "change_of_basis": "Basis",
    "change_in_floor": "Floor",
    "closing": "Closing",
}


@only(ACTUARIES)
def ask(request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
    """A download comes at once if it is ready. Anything else goes to the report's page."""
    run = get_object_or_404(Run, pk=pk)
    if kind not in work.KINDS or kind in _NO_PAGE:
        raise Http404
    if kind not in _FORMS:
        report = asking.obtain(run, kind, request.GET.dict() if kind == "listing" else {})
        return (
            asking.file_of(report)
            if report.is_done and not report.figures
            else redirect("report", report.pk)
        )
    form = _FORMS[kind](posted(request), run=run)
    if made := form.attempt(lambda data: asking.require_built(asking.obtain(run, kind, data))):
        return redirect("report", made.pk)
    context = {
        "run": run,
        "form": form,
        "kind": kind,
        "title": work.KINDS[kind].title,
        "earlier": run.reports.filter(kind=kind, status="done"),
    }
    return render(request, "valuation/report_form.html", context)


def _chart(kind: str, figures: dict[str, Any]) -> charts.Chart | None:
    if kind == "movement":
        items = [
            (_SHORT_LABELS.get(each.item, each.label), each.amount)
            for each in from_json(Movement, figures).items
            if each.item in ("opening", "closing") or abs(each.amount) >= 0.005
        ]
        return charts.waterfall("From opening to closing reserve", items, width=620)
    return None


def _run_off(figures: RunOff) -> dict[str, Any]:
    """A report that was built before interest was worked out shows what it has."""
    years = [
        replace(row, claims_incurred=row.claims) if row.claims_incurred is None else row
        for row in figures.years
    ]
    last_day = years[0].year_end if years else None
    x_title = "Year" if last_day else "Years after the valuation"

    def points(name: str) -> list[charts.Point]:
        return [(row.calendar_year or row.year, getattr(row, name)) for row in years]

    flows = {
        "Valuation premiums": points("valuation_premiums"),
        "Claims": points("claims_incurred"),
        "Maturities": points("maturities"),
    }
    return {
        "years": years,
        "by_calendar_year": bool(last_day and last_day.endswith("12-31")),
        "policy_places": 0 if years and years[0].policies >= 1000 else 1,
        "has_other": any(row.other for row in years),
        "chart": [
            charts.lines("Expected reserve", {"Reserve": points("reserve")}, x_title=x_title),
            charts.lines("Expected cash flows", flows, x_title=x_title),
        ],
    }


@only(ACTUARIES)
def report_page(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(Report.objects.exclude(kind__in=_NO_PAGE), pk=pk)
    context: dict[str, Any] = {
        "run": report.run,
        "job": asking.told(report),
        "title": work.KINDS[report.kind].title,
        "figures": report.figures,
        "again": urlencode(report.parameters) if report.kind == "listing" else "",
    }
    if not (report.is_done and report.figures):
        return render(request, "valuation/report.html", context)
    context["chart"] = _chart(report.kind, report.figures)
    if report.kind == "movement" and report.previous:
        context["changed_settings"] = comparison.changed_settings(report.previous, report.run)
    if report.kind == "run_off":
        context |= _run_off(from_json(RunOff, report.figures))
    return render(request, f"valuation/{report.kind}.html", context)


@only(ACTUARIES)
def report_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    return asking.file_of(get_object_or_404(Report, pk=pk))
