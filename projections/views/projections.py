"""The pages for projections."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from actuarial import InputError
from actuarial.cashflows.projecting import CASH, OUTGO
from bases.models import AssumptionSet
from bases.views.forms import table_names
from foundation import words
from foundation.accounts.roles import ACTUARIES, only, user_of
from foundation.tables import Table
from foundation.web import charts
from foundation.web.pages import page_of, posted
from portfolios.calculations.wording import signing_status, term_in_words
from portfolios.policyfile.schema import POLICIES
from portfolios.uploads.bad_rows import BadRows
from portfolios.views.defaults import likely_date, offered_portfolio
from portfolios.views.signing import sign_off_page
from projections.engine import totals
from projections.engine.projecting import FLOWS
from projections.engine.totals import MEASURES
from projections.models import ProjectionRun
from projections.runs import content, downloads, live_workbook, starting
from projections.runs.trace import ProjectionTrace, trace_policy
from projections.views.projection_form import REGISTER, ProjectionForm, initial_from

_MONTHS_CHARTED = 60
_TRACE_COLUMNS = {
    "month": "whole",
    "policy_year": "whole",
    "policies": "rate",
    "deaths": "rate",
    "lapses": "rate",
    **dict.fromkeys(CASH, "money"),
    "discount": "rate",
}


@only(ACTUARIES)
def projection_list(request: HttpRequest) -> HttpResponse:
    rows = ProjectionRun.objects.select_related("assumptions")
    return render(request, "projections/projections.html", {"page": page_of(request, rows, 25)})


def _initial(request: HttpRequest) -> dict[str, Any]:
    """What the form starts with: an earlier projection, the register, or a portfolio's defaults."""
    like = request.GET.get("like", "")[:15]
    if like.isdecimal():
        return initial_from(get_object_or_404(ProjectionRun, pk=like))
    if "register" in request.POST:
        return {"portfolio": REGISTER, "date": request.POST.get("date")}
    portfolio_id = request.GET.get("portfolio", "")[:15]
    initial: dict[str, Any] = {"portfolio": portfolio_id, "date": _initial_date(portfolio_id)}
    set_id = request.GET.get("assumptions", "")[:15]
    saved = AssumptionSet.objects.filter(pk=set_id).first() if set_id.isdecimal() else None
    initial["assumptions"] = saved.pk if saved else None
    initial["new_business"] = saved.stated.new_business if saved else None
    return initial


def _initial_date(portfolio_id: str) -> date | None:
    """The date of the portfolio's last valuation, or else the likely one for any calculation."""
    portfolio = offered_portfolio(portfolio_id)
    if portfolio and (valuation := portfolio.runs.first()):
        return valuation.request.date
    return likely_date(portfolio)


@only(ACTUARIES)
def new_projection(request: HttpRequest) -> HttpResponse:
    # The register's own button posts here only to open the form.
    submitted = None if "register" in request.POST else posted(request)
    form = ProjectionForm(submitted, initial=_initial(request))

    def start(data: dict[str, Any]) -> list[ProjectionRun]:
        if "currency" in data:
            return starting.project_register(user=user_of(request), data=data)
        return [starting.start_projection(user=user_of(request), data=data)]

    runs = form.attempt(start)
    if not runs:
        context = {"form": form, "table_names": table_names()}
        return render(request, "projections/projection_form.html", context)
    if len(runs) == 1:
        return redirect("projection", runs[0].pk)
    messages.success(request, f"Started {len(runs)} projections, one for each basis.")
    return redirect("projections")


def _chart(title: str, flows: pl.DataFrame, period: str) -> charts.Chart:
    """Bars of the premiums above the line and the outgo below it."""
    flows = _without_thin_tail(flows)
    series = {MEASURES["premiums"]: flows["premiums"].to_list()}
    for name in OUTGO:
        if flows[name].sum():
            series[MEASURES[name]] = (-flows[name]).to_list()
    labels = [str(number) for number in flows[period]]
    x_title = f"{period.capitalize()}s from the date"
    return charts.bars(title, labels, series, x_title=x_title, width=1100)


def _without_thin_tail(flows: pl.DataFrame) -> pl.DataFrame:
    """The rows up to the last that could be seen. A long, thin tail would only squeeze the rest."""
    sizes = flows.select(pl.sum_horizontal(CASH)).to_series().to_numpy()
    visible = np.flatnonzero(sizes >= sizes.max(initial=0) / 500)
    return flows.head(int(visible.max(initial=0)) + 1)


@only(ACTUARIES)
def projection_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(ProjectionRun, pk=pk)
    context: dict[str, Any] = {
        "run": run,
        "job": run,
        "provenance": content.provenance(run)[2:],
        "standing": signing_status(run),
        "may_delete": run.may_be_deleted_by(user_of(request)),
        "limits": content.LIMITS,
    }
    if run.is_finished:
        context["page"] = page_of(request, BadRows.of(run), 20)
    if run.is_done:
        period = "month" if request.GET.get("each") == "month" else "year"
        context |= _figures(run, request.GET.get("by", ""))
        context |= _cash_flows(run, period)
    return render(request, "projections/projection.html", context)


def _figures(run: ProjectionRun, by: str) -> dict[str, Any]:
    """What the page shows of a finished projection, apart from its cash flows."""
    dimensions = content.dimensions(run)
    if by not in dimensions:
        by = "plan"
    warnings = content.warnings(run)
    statutory = content.statutory(run)
    return {
        "by": by,
        "dimensions": dimensions,
        "notes": [note for note in content.notes(run) if note not in warnings],
        "warnings": warnings,
        "statutory": statutory,
        "margin": statutory.reserve - run.totals["liability"] if statutory else None,
        "summary": content.present_values(run.totals).shown,
        "counts": content.row_counts(run).shown,
        "stresses": content.stress_table(run),
        "breakdown": content.breakdown(run, by, content.matching_valuation(run)).shown,
    }


def _cash_flows(run: ProjectionRun, period: str) -> dict[str, Any]:
    """The table and the chart of the cash flows by month or by year."""
    flows = content.flows(run, period)
    charted = flows
    title = "Premiums in, and all that is paid out"
    if period == "month" and flows.height > _MONTHS_CHARTED:
        charted = flows.head(_MONTHS_CHARTED)
        title += f", for the first {_MONTHS_CHARTED} steps"
    return {
        "period": period,
        "flows": content.flows_table(flows, f"Cash flows by {period}").shown,
        "chart": _chart(title, charted, period),
    }


@only(ACTUARIES)
def file(request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
    run = get_object_or_404(ProjectionRun, pk=pk)
    if kind in content.PERIODS:
        return downloads.flows_file(run, kind)
    if kind == "results":
        return downloads.results_file(run)
    if kind == "workbook":
        return downloads.workbook(run)
    raise Http404


@only(ACTUARIES)
def trace_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    """One policy month by month, or the same as a workbook."""
    run = get_object_or_404(ProjectionRun, pk=pk)
    run.require_done()
    policy_id = request.GET.get("policy_id", "")
    context = {"run": run, "title": f"Policy {policy_id[:60]}", "policy_id": policy_id}
    try:
        traced = trace_policy(run, policy_id)
    except InputError as refusal:
        return render(request, "projections/projection_trace.html", context | {"refusal": refusal})
    if "workbook" in request.GET:
        return live_workbook.workbook(traced)
    context |= _trace_figures(run, traced.trace)
    return render(request, "projections/projection_trace.html", context)


def _trace_figures(run: ProjectionRun, trace: ProjectionTrace) -> dict[str, Any]:
    """What the page shows of one policy's terms and months."""
    terms = [
        (POLICIES.by_name[name].label, term_in_words(name, value))
        for name, value in trace.policy.items()
        if name in POLICIES.by_name
    ]
    months = Table(
        "Month by month",
        [(words.label(name), kind) for name, kind in _TRACE_COLUMNS.items()],
        [[getattr(month, name) for name in _TRACE_COLUMNS] for month in trace.months],
    )
    flows = {name: [getattr(month, name) for month in trace.months] for name in FLOWS}
    by_year = totals.flows_frame(flows, run.request.steps_a_year, by="year")
    return {
        "trace": trace,
        "terms": terms,
        "summary": content.present_values(trace.result).shown,
        "months": months.shown,
        "chart": _chart("Expected cash flows", by_year, "year"),
    }


@only(ACTUARIES)
def sign_off(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(ProjectionRun, pk=pk)
    run.require_done()
    signed_for = words.money(run.totals["liability"])
    valuation = content.matching_valuation(run)
    if valuation and valuation.request.currency:
        signed_for = f"{valuation.request.currency} {signed_for}"
    context = {
        "notes": content.notes(run),
        "warnings": content.of_liability(run),
        "signed_for": signed_for,
    }
    return sign_off_page(request, run, context)
