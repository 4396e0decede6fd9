"""The other valuations that a run's report sets beside it. Its first signature fixes them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import polars as pl

from actuarial import InputError
from foundation import words
from foundation.jobs.models import Status
from foundation.records import from_json, record
from foundation.storage import files
from foundation.storage.errors import DamagedError
from valuation.engine.finished import require_in_order
from valuation.engine.matching import Hashes, HashSet, numbers
from valuation.engine.options import RunOptions
from valuation.engine.totals import follows_todays_rules
from valuation.engine.wording import method_in_words
from valuation.models import Portfolio, Run

# Telling whether another file is of the same business means reading it.
_MOST_FILES_READ = 12


@record
class Sensitivity:
    """It has its own figures, so that it outlasts the run that they came from."""

    valuation: int
    change: str
    reserve: float
    rows_valued: int


@record
class Comparatives:
    previous: int | None = None
    previous_is_final: bool = False
    sensitivities: tuple[Sensitivity, ...] = ()


def require_comparable(previous: Run, run: Run) -> None:
    require_in_order(previous.settings, run.settings)
    if _currencies_differ(previous, run):
        theirs, ours = previous.asked.currency, run.asked.currency
        raise InputError({"previous": f"That valuation is in {theirs}, and this one in {ours}."})


def were_not_recorded(run: Run) -> bool:
    """It was signed when reports had no comparatives."""
    return bool(run.first_signed_at or run.final_at) and "comparatives" not in run.signing


def of(run: Run) -> Comparatives:
    if were_not_recorded(run):
        return Comparatives()
    if "comparatives" in run.signing:
        return from_json(Comparatives, run.signing["comparatives"])
    return as_things_stand(run)


def as_things_stand(run: Run) -> Comparatives:
    previous = run.previous or _last_before(run)
    return Comparatives(
        previous=previous.pk if previous else None,
        previous_is_final=bool(previous and previous.final_at and not previous.superseded_by_id),
        sensitivities=_sensitivities(run),
    )


def _currencies_differ(one: Run, other: Run) -> bool:
    return len({one.asked.currency, other.asked.currency} - {None}) > 1


def _shift(run: Run) -> tuple[float, float]:
    return run.asked.interest_change or 0, run.asked.mortality_share or 1


def _last_before(run: Run) -> Run | None:
    """Of the same business: the last final one, or else the latest, and the most like this."""
    if not (day := run.asked.date):
        return None

    def rank(other: Run) -> tuple[object, ...]:
        names = (run.options.keys() | other.options.keys()) - {"checks", "split", "currency"}
        unlike = sum(run.options.get(name) != other.options.get(name) for name in names)
        return bool(other.final_at), other.asked.date, -unlike, other.pk

    standing = Run.objects.filter(status=Status.DONE, superseded_by=None)
    earlier = [
        other
        for other in standing.only("options", "final_at", "portfolio")
        if (other.asked.date or day) < day
        and _shift(other) == _shift(run)
        and not _currencies_differ(other, run)
    ]
    best: dict[int, Run] = {}
    for other in sorted(earlier, key=rank, reverse=True):
        best.setdefault(other.portfolio_id, other)
    ours = cache(lambda: HashSet(list(_marks(run.portfolio))))

    def is_same_business(earlier: Portfolio) -> bool:
        try:
            shared = sum(int(ours().has(marks).sum()) for marks in _marks(earlier))
        except DamagedError:  # Another book's loss must not stop this one's report.
            return False
        then, now = (each.controls["rows_taken"] for each in (earlier, run.portfolio))
        return bool(shared >= max(then / 2, now / 4))

    for other in list(best.values())[:_MOST_FILES_READ]:
        if other.portfolio_id == run.portfolio_id or is_same_business(other.portfolio):
            return Run.objects.get(pk=other.pk)
    return None


def _marks(portfolio: Portfolio) -> Iterator[Hashes]:
    """Two books may share numbers by chance, but hardly with the same sums assured."""
    for chunk in portfolio.chunks:
        rows = files.read_frame(chunk.file, columns=["policy_id", "sum_assured"]).drop_nulls()
        yield numbers(rows) + rows["sum_assured"].cast(pl.Float64).hash().to_numpy()


def _unvaried(asked: RunOptions) -> RunOptions:
    """Without what a sensitivity may change, or what has no bearing on the reserve."""
    blocks = tuple(
        replace(block, method=None, zillmer=None, expense_share=None)
        for block in asked.blocks or ()
    )
    needed = asked.minimum.method if asked.minimum else ""
    return replace(
        asked,
        blocks=blocks,
        method="",
        zillmer=asked.zillmer if needed == "zillmer" else None,
        expense_share=asked.expense_share if needed == "gross_premium" else None,
        interest_change=None,
        mortality_share=None,
        checks=(),
        split=None,
        skip_bad_rows=False,
        currency=None,
    )


def _changes(run: Run, other: Run) -> Iterator[str]:
    (interest, mortality), (its_interest, its_mortality) = _shift(run), _shift(other)
    if points := round(100 * (its_interest - interest), 8):
        way = "higher" if points > 0 else "lower"
        unit = "point" if abs(points) == 1 else "points"
        yield f"Interest {words.trimmed(abs(points), 4)} percentage {unit} {way}"
    if its_mortality != mortality:
        yield f"Mortality at {words.percent(its_mortality / mortality, 4)} of this basis"
    ours, theirs = (
        [method_in_words(block.method) for block in each.settings.divided] for each in (run, other)
    )
    if ours != theirs:
        yield f"Method: {theirs[0] if len({*theirs}) == 1 else '; '.join(theirs)}"


def _sensitivities(run: Run) -> tuple[Sensitivity, ...]:
    """Runs of the same file that differ only in interest, mortality or method."""
    found, unvaried = {}, _unvaried(run.asked)
    others = run.portfolio.runs.filter(status=Status.DONE).exclude(pk=run.pk).order_by("pk")
    for other in others:
        is_by_same_rules = follows_todays_rules(other.totals) == follows_todays_rules(run.totals)
        if not is_by_same_rules or _unvaried(other.asked) != unvaried:
            continue
        if changes := list(_changes(run, other)):
            place = len(changes), changes[0].startswith("Method"), changes[0][0], _shift(other)
            found[place, tuple(changes)] = Sensitivity(
                valuation=other.pk,
                change=". ".join(changes),
                reserve=other.totals["reserve"],
                rows_valued=other.counts["valued"],
            )
    return tuple(found[key] for key in sorted(found))
