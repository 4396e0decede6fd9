"""What a reader must know before relying on a reserve, the gravest first."""

from collections.abc import Iterator

from foundation import words
from valuation.engine.settings import TREATMENT_NAMES
from valuation.models import Run
from valuation.reports import content
from valuation.reports.findings import Findings
from valuation.runs import comparatives

_SIGNED_BEFORE = (
    "This valuation was signed when its report had an earlier form. The reserve is as it was "
    "signed. No movement or sensitivity is given, since none was signed with it."
)


def every(found: Findings) -> list[str]:
    run = found.run
    said = [*_of_controls(found), *of_run(run, found.sums_skipped), *_of_comparatives(found)]
    if left_out := found.substandard.rows_left_out:
        said.append(
            f"The comparison of substandard lives leaves out {words.counted(left_out, 'row')} "
            "that a shortcut cannot value. The reserve includes them."
        )
    return list(dict.fromkeys([*said, *notes(run)]))


def notes(run: Run) -> list[str]:
    """Those that were made when the file was read and valued."""
    return list(dict.fromkeys([*content.notes(run), *run.portfolio.notes]))


def of_run(run: Run, sums_skipped: float = 0) -> Iterator[str]:
    asked, totals = run.asked, run.totals
    if run.superseded_by_id:
        yield f"This is no longer the final valuation. See valuation {run.superseded_by_id}."
    if skipped := run.counts["skipped"]:
        # A row that was refused may have no sum that can be read.
        at_least = "at least " * bool(run.portfolio.controls["rows_refused"])
        sums = f", with sums assured of {at_least}{content.amount(run, sums_skipped)}"
        yield (
            f"The reserve leaves out {words.counted(skipped, 'bad row')}"
            f"{sums * (sums_skipped > 0)}. Nothing is held for a row that was skipped."
        )
    for check in run.stored_checks:
        if check.agrees is False:
            difference = content.amount(run, check.difference)
            yield f"The check by {check.name} does not agree: it differs by {difference}."
        elif not check.policies_covered:
            yield f"The check by {check.name} covers no policy."
    if asked.interest_change or asked.mortality_share not in (None, 1):
        shifts = " and ".join(f"{label.lower()} {by}" for label, by in content.shifts(run))
        yield f"This valuation is a sensitivity, with {shifts}."
    if asked.debts != "exact":
        yield f"Substandard lives are valued by a shortcut: {TREATMENT_NAMES[asked.debts].lower()}."
    if asked.floor == "none" and totals["negative"] <= -0.005:
        negative = content.amount(run, -totals["negative"])
        yield (
            f"There is no floor, so negative values of {negative} count as assets"
            f"{', except where the minimum standard holds more' * bool(asked.minimum)}."
        )
    if totals.get("shortfall", 0) >= 0.005:
        shortfall = content.amount(run, totals["shortfall"])
        yield f"Some policies could be surrendered for more than is held, by {shortfall} in all."
    if totals.get("deficiency", 0) >= 0.005:
        deficiency = content.amount(run, totals["deficiency"])
        yield f"A deficiency reserve of {deficiency} is shown apart, and is not in the reserve."


def _of_controls(found: Findings) -> Iterator[str]:
    if any(found.unaccounted) or found.reserve_unaccounted:
        yield "The control totals do not agree with the stored results. Repeat the valuation."


def _of_comparatives(found: Findings) -> Iterator[str]:
    if comparatives.were_not_recorded(found.run):
        yield _SIGNED_BEFORE
    if found.previous and not found.compared.previous_is_final:
        yield f"The change is measured from {found.since}, which is not a final valuation."
    if found.why_no_movement:
        yield f"The movement could not be worked out. {found.why_no_movement}"
    if found.movement:
        yield from found.movement.notes
    for each in found.compared.sensitivities:
        if each.rows_valued != (valued := found.run.counts["valued"]):
            yield (
                f"The sensitivity in valuation {each.valuation} values "
                f"{words.counted(each.rows_valued, 'row')}, and this valuation {valued:,}."
            )
