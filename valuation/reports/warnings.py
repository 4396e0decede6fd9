"""What a reader must know before relying on a reserve, the gravest first."""

from collections.abc import Iterator
from functools import partial

from foundation import words
from foundation.records import record
from valuation.engine.settings import TREATMENT_NAMES
from valuation.engine.totals import warnings as warnings_of_totals
from valuation.models import Run
from valuation.reports import content
from valuation.reports.findings import Findings
from valuation.runs import comparatives, signing

_SIGNED_BEFORE = (
    "This valuation was signed when its report had an earlier form. The reserve is as it was "
    "signed. No movement or sensitivity is given, since none was signed with it."
)


@record
class Warnings:
    """Those of the report's first page."""

    warnings: list[str]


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


def of_totals(run: Run) -> list[str]:
    """Those that go wherever the reserve is given, as on the command line."""
    return warnings_of_totals(run.totals, partial(content.amount, run))


def of_standing(run: Run) -> Iterator[str]:
    """What other signatures have done to this run, as things are today."""
    yield from _of_conflicting_finals(run)
    if previous := comparatives.superseded_previous(run):
        yield _superseded(f"valuation {previous.pk}", previous.superseded_by_id)


def _superseded(previous: str, by: int | None) -> str:
    return f"The change is measured from {previous}, which has been superseded by valuation {by}."


def _of_conflicting_finals(run: Run) -> Iterator[str]:
    for other in signing.unsettled_conflicts(run):
        yield (
            f"Valuation {other.pk} is also final for some of these policies at this date, with a "
            f"reserve of {content.amount(other, other.totals['reserve'])}. Only one should stand: "
            "repeat the right one, and sign it as superseding both."
        )


def _rows_skipped(run: Run, sums_skipped: float) -> str:
    left_out = words.counted(run.counts["skipped"], "bad row")
    if sums_skipped > 0:
        sums = content.amount(run, sums_skipped)
        if run.portfolio.controls["rows_refused"]:  # Such a row may have no sum that can be read.
            sums = f"at least {sums}"
        left_out += f", with sums assured of {sums}"
    return f"The reserve leaves out {left_out}. Nothing is held for a row that was skipped."


def _no_floor(run: Run) -> str:
    negative = content.amount(run, -run.totals["negative"])
    sentence = f"There is no floor, so negative values of {negative} count as assets"
    if run.request.minimum:
        sentence += ", except where the minimum standard holds more"
    return f"{sentence}."


def of_run(run: Run, sums_skipped: float = 0) -> Iterator[str]:
    request = run.request
    totals = run.totals
    if run.superseded_by_id:
        yield f"This is no longer the final valuation. See valuation {run.superseded_by_id}."
    yield from _of_conflicting_finals(run)
    if run.counts["skipped"]:
        yield _rows_skipped(run, sums_skipped)
    yield from of_totals(run)
    yield from run.doubts_of_dues
    for check in run.stored_checks:
        if check.agrees is False:
            difference = content.amount(run, check.difference)
            yield f"The check by {check.name} does not agree: it differs by {difference}."
        elif not check.policies_covered:
            yield f"The check by {check.name} covers no policy."
    if run.shift_in_words:
        yield f"This valuation is a sensitivity, with {run.shift_in_words}."
    if request.debts != "exact":
        shortcut = TREATMENT_NAMES[request.debts].lower()
        yield f"Substandard lives are valued by a shortcut: {shortcut}."
    if request.floor == "none" and totals["negative"] <= -0.005:
        yield _no_floor(run)
    if totals.get("shortfall", 0) >= 0.005:
        shortfall = content.amount(run, totals["shortfall"])
        yield f"Some policies could be surrendered for more than is held, by {shortfall} in all."


def _of_controls(found: Findings) -> Iterator[str]:
    if any(found.unaccounted) or found.reserve_unaccounted:
        yield "The control totals do not agree with the stored results. Repeat the valuation."


def _of_comparatives(found: Findings) -> Iterator[str]:
    if comparatives.were_not_recorded(found.run):
        yield _SIGNED_BEFORE
    if later := found.compared.previous_superseded_by:
        yield _superseded(found.since, later)
    elif found.previous and not found.compared.previous_is_final:
        yield f"The change is measured from {found.since}, which is not a final valuation."
    if unmatched := found.compared.unmatched_final:
        yield (
            f"Valuation {unmatched} is final at an earlier date, but is not compared with this "
            "one: too few policies match by number and sum assured. If it is the same business, "
            "run this again and name it as the previous valuation."
        )
    if unread := found.compared.files_not_searched:
        yield (
            "The search for the previous valuation was cut short, with "
            f"{words.counted(unread, 'portfolio')} unread. To be sure of it, run this again and "
            "name it."
        )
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
