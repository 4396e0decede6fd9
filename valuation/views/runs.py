"""The pages for valuations."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from bases.views.forms import table_names
from foundation.accounts.roles import ACTUARIES, ADMINS, only, user_of
from foundation.records import from_json
from foundation.web import charts, forms
from foundation.web.pages import page_of, posted
from portfolios.calculations.signing import save_rule
from portfolios.calculations.wording import signing_status
from portfolios.models import Portfolio, SigningRule
from portfolios.uploads.bad_rows import BadRows
from portfolios.views.defaults import likely_date, offered_portfolio
from portfolios.views.signing import sign_off_page
from valuation.engine.breakdowns import DIMENSIONS
from valuation.engine.substandard import Substandard
from valuation.engine.totals import MEASURES
from valuation.models import Run
from valuation.reports import asking, comparison, content, documents, dues, warnings
from valuation.reports.comparison import Compared
from valuation.runs import accepted, comparatives, results, signing, starting
from valuation.views.forms import VariationsForm
from valuation.views.run_form import RegisterRunForm, RunForm, initial_from

_SCHEDULE_ROWS = 200
_BAR_LABELS = {
    "Valuation date": "{}",
    "Method": "{}",
    "Interest": "interest {}",
    "Interest changed by": "interest changed by {}",
    "Mortality taken at": "mortality {}",
}


def _side_by_side(runs: list[Run]) -> HttpResponse:
    if len(runs) == 1:
        return redirect("run", runs[0].pk)
    return redirect(f"{reverse('compare')}?runs={','.join(str(run.pk) for run in runs)}")


@only(ACTUARIES)
def run_list(request: HttpRequest) -> HttpResponse:
    rows = Run.objects.select_related("basis")
    context = {
        "page": page_of(request, rows, 25),
        "has_portfolios": Portfolio.objects.exists(),
        "rule": SigningRule.get(),
        "is_admin": user_of(request).role in ADMINS,
    }
    return render(request, "valuation/runs.html", context)


def _initial(request: HttpRequest) -> dict[str, Any]:
    """What the form starts with: an earlier run that is to be changed, or likely choices."""
    like = request.GET.get("like", "")[:15]
    if like.isdecimal():
        return initial_from(get_object_or_404(Run, pk=like))
    portfolio_id = request.GET.get("portfolio", "")[:15]
    last = Run.objects.filter(portfolio__synthetic=False).exclude(basis=None).order_by("pk").last()
    return {
        "portfolio": portfolio_id,
        "basis": last.basis.latest().pk if last and last.basis else None,
        "date": likely_date(offered_portfolio(portfolio_id)),
    }


@only(ACTUARIES)
def new_run(request: HttpRequest) -> HttpResponse:
    adding = "add_block" in request.POST
    form = RunForm(posted(request), initial=_initial(request), add_block=adding)
    if adding:
        form.errors.clear()  # Nothing has been asked for yet.
    elif run := form.attempt(lambda data: starting.start_run(user=user_of(request), data=data)):
        return redirect("run", run.pk)
    context = {"form": form, "table_names": table_names(), "adding": adding}
    return render(request, "valuation/run_form.html", context)


@require_POST
@only(ACTUARIES)
def value_accepted(request: HttpRequest) -> HttpResponse:
    runs = accepted.value_accepted(
        user=user_of(request), data=forms.given(request.POST, ["date", "recorded_by"])
    )
    return _to_started(request, runs)


@only(ACTUARIES)
def value_register(request: HttpRequest) -> HttpResponse:
    """The register, with every option that a file has."""
    adding = "add_block" in request.POST
    # The register's own button posts its two dates here only to open the form.
    submitted = None if "open" in request.POST else posted(request)
    initial = forms.given(request.POST, ["date", "recorded_by"])
    form = RegisterRunForm(submitted, initial=initial, add_block=adding)
    user = user_of(request)
    if adding:
        form.errors.clear()  # Nothing has been asked for yet.
    elif runs := form.attempt(lambda data: accepted.value_accepted(user=user, data=data)):
        return _to_started(request, runs)
    context = {"form": form, "table_names": table_names(), "adding": adding, "of_register": True}
    return render(request, "valuation/run_form.html", context)


def _to_started(request: HttpRequest, runs: list[Run]) -> HttpResponse:
    """Leads to the register's one valuation, or to the list if it has several."""
    if len(runs) == 1:
        return redirect("run", runs[0].pk)
    messages.success(request, f"Started {len(runs)} valuations, one for each currency and basis.")
    return redirect("runs")


@only(ACTUARIES)
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    context: dict[str, Any] = {
        "run": run,
        "job": run,
        "heading": content.title(run),
        "provenance": content.provenance(run)[2:],
        "standing": signing_status(run),
        "may_delete": run.may_be_deleted_by(user_of(request)),
    }
    if run.is_finished:
        context["page"] = page_of(request, BadRows.of(run), 20)
    if run.is_done:
        context |= _figures(run, request.GET.get("by", ""))
    return render(request, "valuation/run.html", context)


def _dues(run: Run) -> dict[str, Any]:
    table = dues.beside_reserve(run)
    return {"dues": table.shown if table else None, "no_dues": dues.none_in_words(run)}


def _figures(run: Run, by: str) -> dict[str, Any]:
    """What the page shows of a finished valuation, with its breakdown by one dimension."""
    dimensions = content.dimensions(run)
    if by not in dimensions:
        by = next(iter(dimensions))
    groups = content.breakdown_rows(run, by)
    listing = reverse("ask-report", args=[run.pk, "listing"])
    links = [f"{listing}?by={by}&code={group['code']}" for group in groups]
    chart = charts.bars(
        f"Values by {DIMENSIONS[by].lower()}",
        [group["group"] for group in groups],
        {MEASURES[name]: [group[name] for group in groups] for name in ("positive", "negative")},
        width=1100,
    )
    return {
        "by": by,
        "dimensions": dimensions,
        "notes": content.notes(run),
        "warnings": [*warnings.of_standing(run), *warnings.of_totals(run), *run.doubts_of_dues],
        "beside_reserve": content.beside_reserve(run),
        **_dues(run),
        "summary": content.summary(run).shown,
        "counts": content.row_counts(run).shown,
        "breakdown": content.breakdown(run, by).linked(links),
        "chart": chart,
        "checks": [(check, content.verdict(check)) for check in run.stored_checks],
        "fits_excel": documents.fits_excel(run),
    }


@only(ACTUARIES)
def substandard(request: HttpRequest, pk: int) -> HttpResponse:
    """A part of the run's page, which is fetched once the rest is shown."""
    run = get_object_or_404(Run, pk=pk)
    report = asking.obtain(run, "substandard", {}, is_poll="again" not in request.GET)
    table = None
    if report.is_done:
        table = content.substandard(from_json(Substandard, report.figures)).shown
    return render(request, "valuation/substandard.html", {"job": report, "table": table})


@only(ACTUARIES)
def schedule(request: HttpRequest, pk: int, method: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    check, frame = results.schedule_of(run, method)
    page = page_of(request, range(frame.height), _SCHEDULE_ROWS)
    table = content.of_frame(check.name, frame[page.start_index() - 1 : page.end_index()])
    context = {
        "run": run,
        "check": check,
        "verdict": content.verdict(check),
        "page": page,
        "table": table.shown,
        "how_to_redo": content.how_to_redo(method, frame.columns),
    }
    return render(request, "valuation/schedule.html", context)


@only(ACTUARIES)
def schedule_file(request: HttpRequest, pk: int, method: str) -> HttpResponseBase:
    return results.schedule_file(get_object_or_404(Run, pk=pk), method)


@only(ACTUARIES)
def vary(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    form = VariationsForm(posted(request), initial=run.options)
    if runs := form.attempt(lambda data: starting.vary(user=user_of(request), run=run, data=data)):
        return _side_by_side([run, *runs])
    return render(request, "valuation/vary.html", {"run": run, "form": form})


def _what_differs(row: Compared, first: Compared) -> str:
    """A short label for a run's bar, such as "4: interest 3.5%"."""
    for label, form in _BAR_LABELS.items():
        if (value := row.settings.get(label)) and value != first.settings[label]:
            return f"{row.id}: {form.format(value.partition(',')[0])}"
    return f"Valuation {row.id}"


def _compared_lines(rows: list[Compared]) -> list[tuple[str, list[float | None]]]:
    """Each measure that any of the runs has, and each plan's reserve, with a figure for each."""
    lines = []
    for name, label in MEASURES.items():
        if name != "reserve" and any(name in row.totals for row in rows):
            lines.append((label, [row.totals.get(name) for row in rows]))
    for plan in dict.fromkeys(plan for row in rows for plan in row.by_plan):
        lines.append((f"Reserve: {plan.lower()}", [row.by_plan.get(plan) for row in rows]))
    return lines


def _differences_chart(rows: list[Compared]) -> charts.Chart | None:
    """Each reserve less that of the first run, once that and another have finished."""
    first, *others = rows
    finished = [row for row in others if row.totals]
    if not (first.totals and finished):
        return None
    return charts.bars(
        f"Reserve less that of valuation {first.id}",
        [_what_differs(row, first) for row in finished],
        {"Difference": [row.difference or 0 for row in finished]},
        width=1000,
    )


@only(ACTUARIES)
def compare(request: HttpRequest) -> HttpResponse:
    runs = comparison.runs_named(request.GET.getlist("runs"))
    rows = comparison.compare(runs)
    context = {
        "rows": rows,
        "waiting": not all(run.is_finished for run in runs),
        "held_up": next(filter(None, (run.held_up for run in runs)), ""),
        "settings": [(label, [row.settings[label] for row in rows]) for label in rows[0].settings],
        "lines": _compared_lines(rows),
        "chart": _differences_chart(rows),
    }
    return render(request, "valuation/compare.html", context)


@only(ACTUARIES)
def sign_off(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    run.require_done()
    report = asking.obtain(run, "warnings", {}, is_poll=True)
    compared = from_json(comparatives.Comparatives, report.parameters["comparatives"])
    # If the full list cannot be made, the signer is told so, and sees those that need no files.
    known = [*warnings.of_run(run), *warnings.of_standing(run), *warnings.notes(run)]
    context = {
        "listing": report,
        "warnings": report.figures["warnings"] if report.is_done and report.figures else known,
        "signed_for": content.amount(run, run.totals["reserve"]),
        "beside_reserve": content.beside_reserve(run),
        "previous": Run.objects.filter(pk=compared.previous or 0).first(),
        "sensitivities": compared.sensitivities,
        **_dues(run),
    }
    return sign_off_page(
        request, run, context, sign_off=signing.sign_off, template="valuation/sign_off.html"
    )


@require_POST
@only(ADMINS)
def signing_rule(request: HttpRequest) -> HttpResponse:
    rule = save_rule(data={"second_signer": "second_signer" in request.POST})
    messages.success(request, f"A valuation now needs {str(rule).lower()}.")
    return redirect("runs")
