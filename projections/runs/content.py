"""A finished projection's figures, for its page, its REST answer and its downloads."""

from collections.abc import Mapping
from typing import Annotated, Any

import polars as pl

from actuarial.cashflows.projecting import CASH, OUTGO
from bases.assumption_sets import wording
from foundation import words
from foundation.jobs.models import Status
from foundation.records import as_json, record
from foundation.tables import Table
from portfolios import dues
from portfolios.calculations.wording import STATUS_NAMES, identity
from portfolios.policyfile.spare import unread_notes
from projections.engine import totals
from projections.engine.totals import MEASURES
from projections.models import ProjectionRun
from valuation.engine import breakdowns
from valuation.engine.wording import scales_in_words
from valuation.models import Run

PERIODS = ("month", "year")
LIMITS = "This is one deterministic projection. It is not a Solvency II or IFRS 17 calculation."
_ADVERSE = "Adverse adds up the rises alone, over the policies whose liability rises."
_OLD_MORTALITY_STRESS = (
    "This projection was made when a mortality stress left out extra deaths per 1,000. If any "
    "life has those, run it again."
)
_MOST_VALUATIONS_SEARCHED = 200
_BREAKDOWN_COLUMNS = {
    "policies": "count",
    "sum_assured": "money",
    "premiums": "money",
    "claims": "money",
    "liability": "money",
}
# The title and the kind of each column of the cash flows that is not titled as its measure.
_FLOW_COLUMNS = {
    "month": ("Month", "whole"),
    "year": ("Year", "whole"),
    "policies": ("In force", "money"),
    "net_outgo": ("Net outgo", "money"),
}


@record
class Statutory:
    valuation: int
    reserve: float
    same_policies: Annotated[bool, "False if bad rows or new business make them differ."]
    is_final: bool
    currency: Annotated[str, "The valuation's, if it states one."]


@record
class StressResult:
    name: str
    stress: dict[str, float]
    totals: dict[str, float]
    change: Annotated[float, "In the liability."]
    adverse: Annotated[
        float | None,
        "The sum of the rises, over the policies whose liability rises. Release 1.2 kept none.",
    ] = None


def matching_valuation(run: ProjectionRun) -> Run | None:
    """The valuation to set beside a projection: one of the same portfolio and date.

    It is the final one, or else the latest. A sensitivity is never chosen.
    """
    standing = run.portfolio.runs.filter(status=Status.DONE, superseded_by=None)
    candidates = [
        valuation
        for valuation in standing[:_MOST_VALUATIONS_SEARCHED]
        if valuation.request.date == run.request.date and not _is_sensitivity(valuation)
    ]
    return max(candidates, key=_preference, default=None)


def _is_sensitivity(valuation: Run) -> bool:
    request = valuation.request
    return bool(request.interest_change) or request.mortality_share not in (None, 1)


def _preference(valuation: Run) -> tuple[bool, bool, int]:
    return bool(valuation.final_at), not valuation.is_comparison, valuation.pk


def statutory(run: ProjectionRun) -> Statutory | None:
    """The reserve to compare with the best-estimate liability (BEL), if a valuation matches."""
    if not run.is_done:
        return None
    valuation = matching_valuation(run)
    if not valuation:
        return None
    return Statutory(
        valuation=valuation.pk,
        reserve=valuation.totals["reserve"],
        same_policies=_have_same_policies(run, valuation),
        is_final=bool(valuation.final_at),
        currency=valuation.request.currency or "",
    )


def _have_same_policies(run: ProjectionRun, valuation: Run) -> bool:
    if valuation.counts["valued"] != run.counts["valued"]:
        return False
    measures = ("policies", "sum_assured")
    return all(abs(valuation.totals[name] - run.totals[name]) < 0.5 for name in measures)


def stresses(run: ProjectionRun) -> list[StressResult]:
    """Each stress with its totals. Empty until the projection is done."""
    stressed_totals = run.summary.get("stresses", ())
    adverse = run.summary.get("adverse") or [None] * len(stressed_totals)
    answers = zip(run.request.stresses.each, stressed_totals, adverse, strict=False)
    return [
        StressResult(
            name=str(stress),
            stress=as_json(stress),
            totals=stressed,
            change=stressed["liability"] - run.totals["liability"],
            adverse=rises,
        )
        for stress, stressed, rises in answers
    ]


def warnings(run: ProjectionRun) -> list[str]:
    """What a reader must know before relying on the totals."""
    sentences = []
    if skipped := run.counts.get("skipped"):
        sentences.append(f"These totals leave out {words.counted(skipped, 'bad row')}.")
    sentences += of_liability(run)
    sentences += unread_notes(run.notes)
    return sentences


def of_liability(run: ProjectionRun) -> list[str]:
    """What may make the liability misleading, and what is owed outside it."""
    sentences = totals.warnings(run.counts)
    if not run.dues:
        sentences += totals.of_maturities(run.counts, run.summary.get("maturities_due"))
    elif run.dues.total.count:
        sentences.append(
            f"Outside this liability, {words.money(run.dues.total.amount)} is due and unpaid: "
            f"{dues.in_words(run.dues)}."
        )
    return sentences + run.doubts_of_dues


def notes(run: ProjectionRun) -> list[str]:
    """The notes that were made when the file was projected and read, each once."""
    return list(dict.fromkeys([*run.notes, *run.portfolio.notes]))


def provenance(run: ProjectionRun) -> list[tuple[str, str]]:
    """All that is needed to get the same figures again, as labels and texts."""
    request = run.request
    lines = identity(run)
    if request.date:
        lines.append(("Date", words.day(request.date)))
    else:
        lines.append(("Date", "Each policy's stated duration"))
    if saved := run.assumptions:
        lines.append(("Assumptions", f"{saved.name}, version {saved.version}"))
    else:
        lines.append(("Assumptions", "Not a saved set"))
    lines += wording.facts(request, run.settings.estimates)
    if scales := run.settings.placing.surrender:
        lines += scales_in_words(scales)
    else:
        lines.append(("Surrender values", "None"))
    lines.append(("New business", "Taken in" if request.new_business else "Left out"))
    lines.append(("Software", f"Lienbook {run.software_version}"))
    return lines


def dimensions(run: ProjectionRun) -> dict[str, str]:
    """The label of each breakdown that this projection has."""
    stored = run.summary.get("breakdowns", {})
    return {name: label for name, label in breakdowns.DIMENSIONS.items() if name in stored}


def breakdown_rows(run: ProjectionRun, dimension: str) -> list[dict[str, Any]]:
    """Each group's code, name and totals, in the order of the codes."""
    groups = run.summary["breakdowns"][dimension]
    rows = []
    for code in sorted(groups, key=int):
        label = breakdowns.label(dimension, int(code), run.settings.placing)
        rows.append({"code": int(code), "group": label, **groups[code]})
    return rows


def present_values(values: Mapping[str, float]) -> Table:
    """The outgo less the premiums, which makes the best-estimate liability."""
    rows = [(MEASURES[name], values[name]) for name in OUTGO]
    rows.append(("Less: premiums", -values["premiums"]))
    total = ("Best-estimate liability", values["liability"])
    return Table("Present values", [("Item", "text"), ("Amount", "money")], rows, total)


def row_counts(run: ProjectionRun) -> Table:
    """The number of rows with each status that any has."""
    rows = [(label, run.counts[name]) for name, label in STATUS_NAMES.items() if run.counts[name]]
    return Table("Counts", [("Item", "text"), ("Rows", "count")], rows)


def breakdown(run: ProjectionRun, dimension: str, valuation: Run | None) -> Table:
    """The totals by group, with the statutory reserve if the valuation has just the same groups."""
    label = breakdowns.DIMENSIONS[dimension]
    groups = breakdown_rows(run, dimension)
    columns = [(label, "text")]
    columns += [(MEASURES[name], kind) for name, kind in _BREAKDOWN_COLUMNS.items()]
    rows = [[group["group"], *(group[name] for name in _BREAKDOWN_COLUMNS)] for group in groups]
    total = ["Total", *(run.totals[name] for name in _BREAKDOWN_COLUMNS)]
    if valuation:
        reserves = _reserves_by_group(valuation, dimension, groups)
        if reserves is not None:
            columns.append(("Statutory reserve", "money"))
            for row, reserve in zip(rows, reserves, strict=True):
                row.append(reserve)
            total.append(valuation.totals["reserve"])
    return Table(f"By {label.lower()}", columns, rows, total)


def _reserves_by_group(
    valuation: Run, dimension: str, groups: list[dict[str, Any]]
) -> list[float] | None:
    """The valuation's reserve for each of these groups, or None if its own groups differ."""
    valued_groups = valuation.summary.get("breakdowns", {}).get(dimension, {})
    if len(valued_groups) != len(groups):
        return None
    reserves = []
    for group in groups:
        valued = valued_groups.get(str(group["code"]))
        if not valued or abs(group["sum_assured"] - valued["sum_assured"]) >= 0.5:
            return None
        reserves.append(valued["reserve"])
    return reserves


def stress_table(run: ProjectionRun) -> Table:
    """Each stress's liability and its change, and the adverse part if the projection kept it."""
    columns = [("Stress", "text"), ("Liability", "money"), ("Change", "money")]
    answers = stresses(run)
    rows: list[list[Any]] = [
        [stress.name, stress.totals["liability"], stress.change] for stress in answers
    ]
    if not run.summary.get("adverse"):
        note = _OLD_MORTALITY_STRESS if run.request.stresses.mortality_shares else ""
        return Table("Stresses", columns, rows, note=note)
    columns.append(("Adverse", "money"))
    for row, stress in zip(rows, answers, strict=True):
        row.append(stress.adverse)
    return Table("Stresses", columns, rows, note=_ADVERSE)


def flows(run: ProjectionRun, period: str) -> pl.DataFrame:
    """The undiscounted cash flows, with a row for each month or each year."""
    run.require_done()
    return totals.flows_frame(run.summary["flows"], run.request.steps_a_year, by=period)


def flows_table(frame: pl.DataFrame, title: str) -> Table:
    """The frame of :func:`flows`, with a total under each column of money."""
    columns = [_FLOW_COLUMNS.get(name) or (MEASURES[name], "money") for name in frame.columns]
    summed = (*CASH, "net_outgo")
    sums = [frame[name].sum() if name in summed else None for name in frame.columns[1:]]
    return Table(title, columns, frame.rows(), ["Total", *sums])
