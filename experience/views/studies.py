"""The pages for experience studies."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from actuarial import InputError
from actuarial.experience.limits import FULL_CREDIBILITY
from bases.models import AssumptionSet
from bases.views.forms import table_names
from experience.engine.findings import FEWEST_DEATHS, Finding, Ratios
from experience.engine.history import HISTORIES
from experience.engine.settings import DIMENSIONS, Grouping, grouping_of
from experience.engine.sums import POOLED
from experience.models import Study
from experience.studies import adopting, demo, proposals, starting
from experience.studies.actions import actions_of
from experience.studies.requests import ProposingSerializer
from experience.studies.results import DEBTS_NOTE, Results, group_name, overlap_note, provenance
from experience.studies.work import FEWEST_SHOWN
from experience.studies.workbook import workbook as study_workbook
from experience.views.study_forms import ReviewForm, StudyForm, initial_from
from foundation.accounts.roles import ACTUARIES, only, user_of
from foundation.fields import validated
from foundation.uploads.form import MappingForm
from foundation.uploads.serializers import validated_mapping
from foundation.versions.models import Versioned
from foundation.web import intervals
from foundation.web.pages import page_of, posted
from portfolios.uploads.bad_rows import BadRows
from register.medical import GROUPS_WITHHELD
from underwriting.guide.finding import edition

_GROUPS_ON_A_PAGE = 60


@only(ACTUARIES)
def study_list(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Study.objects.defer("layout"), 25)
    return render(request, "experience/studies.html", {"page": page})


def _initial(request: HttpRequest) -> dict[str, Any]:
    """What the form starts with: an earlier study, or the last five calendar years."""
    like = request.GET.get("like", "")[:15]
    if like.isdecimal():
        return initial_from(get_object_or_404(Study, pk=like))
    this_year = timezone.localdate().year
    portfolio_id = request.GET.get("portfolio", "")[:15]
    return {
        "first": date(this_year - 5, 1, 1),
        "last": date(this_year - 1, 12, 31),
        "credibility": FULL_CREDIBILITY,
        "source": f"portfolio:{portfolio_id}",
    }


@only(ACTUARIES)
def new_study(request: HttpRequest) -> HttpResponse:
    form = StudyForm(posted(request), request.FILES or None, initial=_initial(request))
    if study := form.attempt(lambda data: starting.start_study(user=user_of(request), data=data)):
        return redirect("study", study.pk)
    context = {"form": form, "table_names": table_names(), "fields": HISTORIES.fields}
    return render(request, "experience/study_form.html", context)


@require_POST
@only(ACTUARIES)
def demonstration(request: HttpRequest) -> HttpResponse:
    return redirect("study", starting.demonstration(user=user_of(request)).pk)


def _by(request: HttpRequest, study: Study) -> Grouping:
    return grouping_of(request.GET.getlist("by")) or study.by or ("rating",)


@only(ACTUARIES)
def study_page(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    if study.question and study.is_finished:
        return redirect("study-mapping", pk)
    context: dict[str, Any] = {"job": study, "provenance": provenance(study)}
    if study.is_finished:
        context["page"] = page_of(request, BadRows.of(study), 20)
    if study.is_done:
        context |= _figures(request, Results(study, user_of(request)))
    return render(request, "experience/study.html", context)


def _figures(request: HttpRequest, results: Results) -> dict[str, Any]:
    """What the page shows of a finished study."""
    study = results.study
    guide = edition()
    actions = actions_of(results)
    years = results.groups(("policy_year",))
    context = {
        "total": results.total,
        "dimensions": {name: label for name, label in DIMENSIONS.items() if results.shows((name,))},
        "years": years,
        "lapse_chart": _lapse_chart(years),
        "actions": actions,
        "has_sets": AssumptionSet.objects.exists(),
        "obstacle": adopting.obstacle(study, "table"),
        "debit_obstacle": adopting.obstacle(study, "debit"),
        "notes": study.notes,
    }
    if study.is_example and study.name == demo.NAME:
        context["truth"] = demo.truth()
    if results.is_withheld:
        context["withheld"] = GROUPS_WITHHELD
    else:
        codes = [finding.labels["impairment"] for finding in results.groups(("impairment",))]
        context["has_entries"] = any(guide.entry(code) for code in codes)
    if results.debts:
        context["debts"] = results.debts
        context["debt_table"] = results.debt_table().shown
        context["debts_note"] = DEBTS_NOTE
    return context | _groups(request, results, actions.debit_codes)


def _groups(request: HttpRequest, results: Results, debit_codes: set[str]) -> dict[str, Any]:
    """The table and the chart of A/E ratios, for the grouping and the measure that were chosen."""
    by = _by(request, results.study)
    if not results.shows(by):
        by = ("rating",)
    against_table = request.GET.get("against") == "table"
    by_amounts = request.GET.get("measure") == "amounts" and bool(results.total.amounts)
    groups = results.groups(by)
    page = page_of(request, groups, _GROUPS_ON_A_PAGE, name="part")
    guide = edition()
    rows = []
    points = []
    for finding in page:
        name = group_name(finding, by)
        ratios = finding.amounts if by_amounts else finding
        correctable_entry = None
        entry = guide.entry(finding.labels["impairment"]) if by == ("impairment",) else None
        if entry and entry.code in debit_codes:
            correctable_entry = entry
        rows.append((name, finding, ratios, correctable_entry))
        is_too_few = finding.verdict == "too_few"
        points.append(_point(name, ratios, against_table=against_table, is_too_few=is_too_few))
    actual = "Claims" if by_amounts else "Deaths"
    expected = "on the table" if against_table else "as rated"
    title = f"{actual} over those expected {expected}, with 95% limits"
    is_pooled = any(finding.group == POOLED for finding in groups)
    return {
        "whole": results.total.amounts if by_amounts else results.total,
        "by": [*by, ""][:2],
        "against": against_table,
        "by_amounts": by_amounts,
        "part": page,
        "rows": rows,
        "chart": intervals.chart(title, points, line=1),
        "overlap": overlap_note(by),
        "fewest_shown": FEWEST_SHOWN if is_pooled else None,
    }


def _point(
    name: str, ratios: Ratios | None, *, against_table: bool, is_too_few: bool
) -> intervals.Point:
    """One group on the chart, from its finding or its amounts. It is coloured as it was rated."""
    if not ratios:
        return intervals.Point(name, None, None, None, is_too_few, "")
    side = intervals.side_of(ratios.low, ratios.high, 1)
    if against_table:
        interval = (ratios.ratio_standard, ratios.low_standard, ratios.high_standard)
    else:
        interval = (ratios.ratio, ratios.low, ratios.high)
    return intervals.Point(name, *interval, is_too_few, side)


def _lapse_chart(years: list[Finding]) -> intervals.Intervals:
    points = []
    for year in years:
        lapses = year.lapses
        is_too_few = lapses.lapses < FEWEST_DEATHS
        points.append(
            intervals.Point(f"Year {year.group}", lapses.rate, lapses.low, lapses.high, is_too_few)
        )
    return intervals.chart("Lapses and surrenders by policy year, with 95% limits", points)


@only(ACTUARIES)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows a proposal with its working, and saves it once it has been reviewed."""
    study = get_object_or_404(Study, pk=pk)
    results = Results(study, user_of(request))
    query = request.GET.dict()
    context: dict[str, Any] = {"study": study, "kind": query.get("kind")}
    try:
        values = validated(ProposingSerializer, query)
        proposal = proposals.propose(results, values)
    except InputError as refusal:
        return render(request, "experience/study_review.html", context | {"refusal": refusal})
    kind = values["kind"]

    def adopt(data: dict[str, Any]) -> Versioned:
        return adopting.adopt(user=user_of(request), study=study, data=query | data)

    form = ReviewForm(posted(request), proposal)
    if saved := form.attempt(adopt):
        messages.success(request, f"Saved {saved}.")
        if kind == "debit":
            return redirect("guide")
        return redirect("table" if kind == "table" else "assumptions", saved.pk)
    if form.is_bound:  # The page now shows the newer version's figures.
        form.data = request.POST.dict() | {"replaces": proposal.replaces}
    context |= {"proposal": proposal, "form": form, "obstacle": adopting.obstacle(study, kind)}
    return render(request, "experience/study_review.html", context)


@only(ACTUARIES)
def mapping(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    form = MappingForm(posted(request), upload=study, schema=HISTORIES)
    if reading := form.attempt(lambda data: starting.read_again(study, validated_mapping(data))):
        return redirect("study", reading.pk)
    return render(request, "mapping.html", {"form": form, "upload": study})


@only(ACTUARIES)
def workbook(request: HttpRequest, pk: int) -> HttpResponseBase:
    study = get_object_or_404(Study, pk=pk)
    return study_workbook(Results(study, user_of(request)), _by(request, study))
