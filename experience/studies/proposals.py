"""What a study suggests for the guide, a table or a set of assumptions. Nothing is saved here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from django.utils.text import capfirst

from actuarial import InputError
from bases.models import AssumptionSet, Table
from experience.engine import lapse_rates
from experience.engine.findings import Finding, extra
from experience.engine.groups import NO_TABLE, STANDARD
from experience.engine.settings import BY_TABLE, SOLE
from experience.models import IMPAIRMENTS_ERASED
from experience.studies import adoptions
from experience.studies.results import Results
from foundation import words
from foundation.errors import ConflictError
from foundation.records import record
from underwriting.guide.entries import Entry, Line, plain
from underwriting.guide.finding import edition

_LEAST_CHARGED = 1.05  # Below this there is too little debit to scale.


@record
class Figure:
    label: str
    unit: str
    now: float
    proposed: float
    evidence: str = ""


@record
class Proposal:
    title: str
    name: Annotated[str, "Of what would be saved."]
    replaces: Annotated[int, "The version that it would follow, or 0."]
    figures: list[Figure]
    working: list[str]
    cautions: list[str] = field(default_factory=list)


def propose(results: Results, request: Mapping[str, Any]) -> Proposal:
    """What the study suggests for a debit, a table or the lapse rates, with its working."""
    if request["kind"] == "debit":
        return _propose_debit(results, request)
    if request["kind"] == "table":
        return _propose_table(results, request)
    return _propose_lapses(results, request)


def target_of(request: Mapping[str, Any]) -> str:
    """What would be weighted with the experience. Empty for a table, which starts afresh."""
    if request["kind"] == "debit":
        return f"debit {plain(entry_named(request).code)}"
    if request["kind"] == "lapses":
        return f"lapses {set_named(request).name}"
    return ""


def entry_named(request: Mapping[str, Any]) -> Entry:
    if entry := edition().entry(request.get("code", "")):
        return entry
    raise InputError({"code": "The guide has no such entry."})


def set_named(request: Mapping[str, Any]) -> AssumptionSet:
    if "assumptions" not in request:
        raise InputError({"assumptions": "Choose a set of assumptions."})
    return AssumptionSet.find(request["assumptions"], "assumptions").latest()


def can_move(line: Line) -> bool:
    """Whether a study can correct this line of the guide.

    Mortality is not in proportion to years added, and a flat extra is not studied.
    """
    return line.action == "rate" and line.kind in ("extra_mortality", "per_mille")


def _first_with_enough_deaths(findings: list[Finding], field: str, whom: str) -> Finding:
    """The first of the findings, unless there is none, or it suggests nothing."""
    if not findings or findings[0].suggested is None:
        raise InputError({field: f"There are too few deaths among {whom} to suggest anything."})
    return findings[0]


@dataclass(frozen=True)
class _Debits:
    """The new amount of each line that can move, how they were reached, and what to beware of."""

    amounts: list[float]
    working: str
    cautions: list[str]


def _propose_debit(results: Results, request: Mapping[str, Any]) -> Proposal:
    results.require_sight(SOLE)
    study = results.study
    entry = entry_named(request)
    if not study.impairment_sums:
        raise ConflictError({"code": IMPAIRMENTS_ERASED})
    if _as_studied(entry, study.options["guide_version"]).lines != entry.lines:
        message = "This entry has changed since the study. Run the study again."
        raise ConflictError({"code": message})
    lines = [line for line in entry.lines if can_move(line)]
    if not lines:
        raise InputError({"code": "This entry has no debit in per cent or per 1,000 to correct."})
    with_it = [group for group in results.groups(SOLE) if plain(group.group) == plain(entry.code)]
    finding = _first_with_enough_deaths(with_it, "code", "lives with this impairment alone")
    overlaps = adoptions.require_first(study, target_of(request), "code")
    if len(entry.lines) == 1 and lines[0].kind == "extra_mortality" and not lines[0].years:
        debits = _weighted_debit(finding, lines[0])
    else:
        debits = _scaled_debits(finding, lines)
    return Proposal(
        title=f"The debit for {entry.name}",
        name="Rating guide",
        replaces=edition().version,
        figures=[
            _debit_figure(line, amount) for line, amount in zip(lines, debits.amounts, strict=True)
        ],
        working=[
            "This rests on the lives with no other impairment, and no flat extra. "
            + finding.sentence,
            f"That many deaths have a credibility of {words.percent(finding.credibility, 0)}.",
            debits.working,
        ],
        cautions=overlaps + debits.cautions + _table_cautions(results) + study.warnings,
    )


def _as_studied(entry: Entry, guide_version: int) -> Entry:
    """The entry as the study knew it, or as it was first added afterwards."""
    for version in range(guide_version, edition().version):
        if earlier := edition(version).entry(entry.code):
            return earlier
    return entry


def _weighted_debit(finding: Finding, line: Line) -> _Debits:
    """For an entry that is one debit for life: the experience, weighted with that debit."""
    assert finding.charged
    weight = finding.credibility
    excess_deaths = finding.deaths / finding.expected_standard - 1
    amount = weight * 100 * excess_deaths + (1 - weight) * line.amount
    cautions = []
    if abs(100 * (finding.charged - 1) - line.amount) > 10:
        cautions.append(
            f"These lives were charged {extra(finding.charged)}, which is not the guide's debit. "
            "If it was corrected for these deaths already, do not count them twice."
        )
    working = "The experience has that weight, and the guide's present debit the rest."
    return _Debits([amount], working, cautions)


def _scaled_debits(finding: Finding, lines: list[Line]) -> _Debits:
    """For any other entry: each debit, times what is suggested over what was charged."""
    assert finding.charged
    assert finding.suggested is not None
    if finding.charged < _LEAST_CHARGED:
        raise InputError({"code": "These lives were hardly rated, so no debit can be scaled."})
    scale = max(finding.suggested - 1, 0) / (finding.charged - 1)
    amounts = [line.amount * scale if line.amount > 0 else line.amount for line in lines]
    working = (
        f"Weighted with what was charged, that gives {extra(finding.suggested)}. So each debit "
        f"is multiplied by {words.trimmed(scale)}."
    )
    caution = (
        "The study cannot tell this entry's lines apart. It takes the lives to have been "
        "charged the debits below, so do not scale them twice for the same deaths."
    )
    return _Debits(amounts, working, [caution])


def _table_cautions(results: Results) -> list[str]:
    """A caution if standard lives did not die by their table, which would distort any debit."""
    for finding in results.groups(BY_TABLE):
        is_standard = finding.labels["rating"] == STANDARD
        has_table = finding.labels["table"] != str(NO_TABLE)
        if is_standard and has_table and finding.verdict in ("heavier", "lighter"):
            return [
                f"Standard lives died at {words.percent(finding.ratio or 0, 0)} of the table, so "
                "part of the difference is the table's. Correct that first."
            ]
    return []


def _debit_figure(line: Line, amount: float) -> Figure:
    label = capfirst(line.lives)
    if line.years:
        label += f", for {words.years(line.years)}"
    if line.kind == "extra_mortality":
        return Figure(label=label, unit="% extra", now=line.amount, proposed=round(amount, 0))
    return Figure(label=label, unit="per 1,000", now=line.amount, proposed=round(amount, 2))


def _propose_table(results: Results, request: Mapping[str, Any]) -> Proposal:
    tables = list(results.study.settings.assumptions.tables.values())
    number = request["table"]
    if number >= len(tables):
        raise InputError({"table": f"The basis has {words.counted(len(tables), 'table')}."})
    labels = {"table": str(number), "rating": STANDARD}
    on_table = [group for group in results.groups(BY_TABLE) if group.labels == labels]
    finding = _first_with_enough_deaths(
        on_table, "table", f"standard lives on {tables[number].name}"
    )
    assert finding.suggested is not None
    name = f"{tables[number].name[:170]}, by experience"
    latest = Table.objects.filter(name=name).first()
    ratio = words.percent(finding.ratio or 0, 0)
    low = words.percent(finding.low or 0, 0)
    high = words.percent(finding.high or 0, 0)
    weight = words.percent(finding.credibility, 0)
    percent = round(100 * finding.suggested, 1)
    return Proposal(
        title=f"A percentage of {tables[number].name}",
        name=name,
        replaces=latest.version if latest else 0,
        figures=[Figure(label="Every rate", unit="%", now=100, proposed=percent)],
        working=[
            f"Standard lives died at {ratio} of the table, between {low} and {high}, from "
            f"{words.trimmed(finding.deaths)} deaths. Lives with a rating, a flat extra, a "
            "debt or a named impairment are left out.",
            f"That has a weight of {weight}, and the table the rest.",
            "No basis changes. To use the new table, choose it in one.",
        ],
        cautions=results.study.warnings,
    )


def _propose_lapses(results: Results, request: Mapping[str, Any]) -> Proposal:
    saved = set_named(request)
    cautions = adoptions.require_first(results.study, target_of(request), "assumptions")
    years = {
        int(finding.group): lapse_rates.Observed(finding.lapses.lapses, finding.lapses.exposure)
        for finding in results.groups(("policy_year",))
    }
    last_credible = lapse_rates.last_credible_year(years)
    if not last_credible:
        raise InputError({"assumptions": "No policy year has enough lapses to suggest a rate."})
    if saved.stated.lapses:
        standard = results.study.options["credibility"]
        rates = lapse_rates.weighted_rates(years, saved.stated.lapses, standard)
        working = ["Each year's rate is weighted by its credibility with the set's."]
    else:
        rates = lapse_rates.observed_rates(years)
        working = [
            "The set has no lapses, so the observed rates are taken in full. With little "
            "exposure, a year leans on the average, and the tail on the year before it."
        ]
        if not rates[-1].is_pooled:
            cautions.append(
                f"The study has no exposure after year {last_credible}, so nothing supports that "
                "year's rate for the later ones. Give those their own rates in the set."
            )
    if any(rate.is_pooled for rate in rates):
        working.append(
            f"No year after year {last_credible} has {lapse_rates.FEWEST_LAPSES} lapses, so those "
            "years are pooled as one tail."
        )
    figures = [_lapse_figure(year, rate) for year, rate in enumerate(rates, 1)]
    figures[-1] = replace(figures[-1], label=f"{figures[-1].label} and after")
    by_plan = saved.stated.by_plan or {}
    if plans := [words.label(plan) for plan, own in by_plan.items() if own.lapses]:
        cautions.append(f"These plans keep their own lapses: {', '.join(plans)}.")
    return Proposal(
        title=f"Lapse rates in {saved.name}",
        name=saved.name,
        replaces=saved.version,
        figures=figures,
        working=working,
        cautions=cautions + results.study.warnings,
    )


def _lapse_figure(year: int, rate: lapse_rates.ProposedRate) -> Figure:
    observed = rate.observed
    if observed.exposure:
        lapses = "1 lapse" if observed.lapses == 1 else f"{words.trimmed(observed.lapses)} lapses"
        evidence = f"{words.percent(observed.rate, 2)}, from {lapses}"
        if not observed.is_credible or rate.is_pooled:
            evidence += f" in {words.trimmed(round(observed.exposure, 1))} years"
        if rate.is_pooled:
            evidence += ", pooled"
    else:
        evidence = "No exposure"
    places = 9 if rate.proposed == rate.assumed else 2
    return Figure(
        label=f"Year {year}",
        unit="%",
        now=round(100 * rate.assumed, 9),
        proposed=round(100 * rate.proposed, places),
        evidence=evidence,
    )
