"""A projection's totals, and what its reader must be told."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import polars as pl

from actuarial.arrays import Bools
from actuarial.cashflows.projecting import CASH, OUTGO, Projected
from foundation import words
from foundation.records import record
from portfolios.placing.prepare import how_many
from projections.engine.books import Placed
from projections.engine.projecting import FLOWS, ProjectedChunk, added
from projections.engine.settings import ProjectionSettings
from valuation.engine import totals
from valuation.engine.breakdowns import Totals, broken_down, dimensions

MEASURES = {
    "policies": "Policies",
    "sum_assured": "Sums assured",
    "claims": "Death claims",
    "maturities": "Maturities",
    "surrenders": "Surrenders",
    "expenses": "Expenses",
    "commission": "Commission",
    "premiums": "Premiums",
    "liability": "Liability",
    "positive": "Positive liabilities",
    "negative": "Negative liabilities",
}
_WARNINGS = {
    "lapse_for_nothing": "Rows on savings plans that can lapse, and have no surrender scale: {}. "
    "Whoever lapses is taken to get nothing, which understates the liability.",
    "mass_lapse_for_nothing": "Rows on savings plans that get nothing in the mass lapse, since "
    "they have no surrender scale: {}. That understates the liability under it.",
    "within_a_year": "Rows that are part of the way through a policy year: {}. Yearly steps start "
    "each at its next anniversary, and leave out the rest of this year. Use monthly steps.",
    "nil_premium": "Rows with premiums still to pay, whose office premium is 0: {}.",
    "stated_surrender": "Rows with a surrender_value: {}. It is for one day, and was not used.",
}
_NOTES = {
    "new_business": "Rows not yet issued, which enter as new business: {}.",
    "by_number": "Rows whose frequency is a number, which was read as payments in a year: {}.",
    "past_table_end": "Whole-life rows past the table's end, which are paid at once: {}.",
    "duration_differs": "Rows that state a duration which their date of issue does not give: {}. "
    "The date was used.",
    "no_select_rates": "Rows at ages for which the table lacks select rates: {}. "
    "Ultimate rates stand in.",
    "no_debt_interest": "Rows with a sinking-fund debt and no debt_interest: {}. The rate for "
    "unstated terms was used.",
    "no_extended_until": "Rows on extended term with no extended_until: {}. Their cover is what "
    "the cash value buys on the whole of the table, at the rate for unstated terms.",
}


@record
class ProjectionSummary:
    """As a valuation's, with the totals at each step, and the present values under each stress.

    ``adverse`` is, for each stress, the sum of the rises over the rows whose liability rises.
    Release 1.2 did not keep it.
    """

    counts: dict[str, int]
    totals: Totals
    breakdowns: dict[str, dict[str, Totals]]
    flows: dict[str, list[float]]
    stresses: list[Totals]
    maturities_due: float | None = None
    adverse: list[float] | None = None

    @classmethod
    def of_all(cls, summaries: Iterable["ProjectionSummary"]) -> "ProjectionSummary":
        chunks = list(summaries)
        by_stress = zip(*(chunk.stresses for chunk in chunks), strict=True)
        due = [chunk.maturities_due for chunk in chunks if chunk.maturities_due]
        return cls(
            counts=totals.add([chunk.counts for chunk in chunks]),
            totals=totals.add([chunk.totals for chunk in chunks]),
            breakdowns=totals.add([chunk.breakdowns for chunk in chunks]),
            flows={name: added(chunk.flows[name] for chunk in chunks).tolist() for name in FLOWS},
            stresses=[totals.add(stress) for stress in by_stress],
            maturities_due=math.fsum(due) or None,
            adverse=_adverse_of_all(chunks),
        )


def _adverse_of_all(chunks: list[ProjectionSummary]) -> list[float] | None:
    """Each stress's adverse total, or None if any chunk was projected without it."""
    by_chunk = [chunk.adverse for chunk in chunks if chunk.adverse is not None]
    if len(by_chunk) < len(chunks):
        return None
    return [math.fsum(rises) for rises in zip(*by_chunk, strict=True)]


def summarise(chunk: ProjectedChunk, *, breakdowns: bool) -> ProjectionSummary:
    """A chunk's counts, totals and cash flows, and its totals under each stress."""
    prepared = chunk.books.prepared
    projected = chunk.projected
    bel = projected.liability
    measures = {
        "policies": prepared.where_in_force(prepared.columns.count),
        "sum_assured": prepared.where_in_force(prepared.amount),
        **projected.values,
        "liability": bel,
        "positive": np.maximum(bel, 0),
        "negative": np.minimum(bel, 0),
    }
    codes = []
    if breakdowns:
        # A block is only a plan's own estimate. New business may have an attained age below 0.
        codes = [
            (dimension, np.maximum(code_of_row, 0))
            for dimension, code_of_row in dimensions(prepared)
            if dimension != "block"
        ]
    stresses = []
    adverse = []
    for stressed in chunk.stressed():
        stresses.append(_present_values(stressed))
        adverse.append(float(np.maximum(stressed.liability - bel, 0).sum()))
    return ProjectionSummary(
        counts=_counts(chunk),
        totals={name: float(figures.sum()) for name, figures in measures.items()},
        breakdowns=broken_down(prepared, codes, measures),
        flows={name: figures.tolist() for name, figures in projected.flows.items()},
        stresses=stresses,
        maturities_due=prepared.maturities_due,
        adverse=adverse,
    )


def _present_values(projected: Projected) -> Totals:
    values = projected.values | {"liability": projected.liability}
    return {name: float(figures.sum()) for name, figures in values.items()}


def _counts(chunk: ProjectedChunk) -> dict[str, int]:
    """The rows of each status, and those that the warnings and notes speak of."""
    prepared = chunk.books.prepared
    counts = prepared.status_counts()
    counts["rows"] = len(prepared)
    for name, rows in _noted_rows(chunk):
        counts[name] = how_many(rows & prepared.in_force)
    if counts["expired"]:
        counts["maturity_due"] = how_many(prepared.maturity_due)
    counts |= {"lapse_for_nothing": 0, "nil_premium": 0, "no_select_rates": 0}
    if chunk.settings.has_mass_lapse:
        counts["mass_lapse_for_nothing"] = 0
    for placed in chunk.books.placed:
        for name, rows in _noted_policies(placed, chunk.settings):
            counts[name] += how_many(rows)
    counts["duration_differs"] = prepared.times.contradicted
    return counts


def _noted_rows(chunk: ProjectedChunk) -> Iterator[tuple[str, Bools]]:
    prepared = chunk.books.prepared
    columns = prepared.columns
    for name, rows in prepared.unstated.items():
        yield f"no_{name}", rows
    yield "new_business", prepared.times.duration < 0
    yield "past_table_end", prepared.past_table_end
    if chunk.settings.steps_a_year == 1:
        yield "within_a_year", chunk.books.months % 12 > 0
    frequencies = columns.frequency.distinct
    if any(len(frequency.encode()) <= 2 for frequency in frequencies):
        is_number = [bool(re.match(r"\d", frequency)) for frequency in frequencies]
        yield "by_number", columns.frequency.for_each_row(is_number)
    if columns.has("surrender_value"):
        yield "stated_surrender", ~np.isnan(columns.surrender_value)


def _noted_policies(placed: Placed, settings: ProjectionSettings) -> Iterator[tuple[str, Bools]]:
    book = placed.book
    policies = book.policies
    years = policies.years_of_premiums(book.basis.table.last_age)
    is_paying = (book.start < years * settings.steps_a_year) & policies.pays_premiums
    yield "nil_premium", is_paying & (book.premium == 0)
    yield "no_select_rates", book.basis.lacks_select_rates(policies.rated_age)
    can_lapse = any(settings.estimates.each[placed.block].outlook.lapses)
    has_surrender_value = book.surrenders and book.surrenders.scale.share
    if can_lapse and not has_surrender_value:
        yield "lapse_for_nothing", is_paying & (policies.at_maturity > 0)
    if settings.has_mass_lapse and not has_surrender_value:
        yield "mass_lapse_for_nothing", (book.start >= 0) & (policies.at_maturity > 0)


def _sentences(texts: Mapping[str, str], counts: Mapping[str, int]) -> list[str]:
    return [text.format(f"{counts[name]:,}") for name, text in texts.items() if counts.get(name)]


def warnings(counts: Mapping[str, int]) -> list[str]:
    """What may make the BEL misleading."""
    return _sentences(_WARNINGS, counts)


def of_maturities(counts: Mapping[str, int], amount: float | None) -> list[str]:
    """The warning of a file's unpaid maturities. An older projection did not keep their amount."""
    if not counts.get("maturity_due"):
        return []
    what = words.money(amount) if amount else "for them"
    return [
        f"Rows that have matured and are not marked as paid: {counts['maturity_due']:,}. They have "
        f"no liability here, so allow {what} among the outstanding claims."
    ]


def notes(settings: ProjectionSettings, summary: ProjectionSummary) -> Iterator[str]:
    """What else the reader of a projection must be told."""
    yield from settings.estimates.notes
    scales = settings.placing.surrender
    if scales and not scales.assumptions and scales.any_on_reserve:
        yield (
            "The surrender scale has no basis of its own. It rests on the whole of the table, at "
            "the rate for unstated terms."
        )
    curve = settings.estimates.general.outlook.curve
    last_term = max(curve.spot)
    steps = len(summary.flows["policies"])
    if last_term > 1 and steps > last_term * settings.steps_a_year + 1:
        kind = "forward" if curve.between == "forward" else "spot"
        years = words.years(last_term)
        yield f"The curve ends at {years}. After that its last {kind} rate goes on."
    yield from _sentences(_NOTES, summary.counts)


def flows_frame(flows: Mapping[str, list[float]], steps_a_year: int, *, by: str) -> pl.DataFrame:
    """The cash flows by ``month`` or by ``year``, with the policies in force as each begins."""
    steps = pl.int_range(len(flows["policies"]))
    frame = pl.DataFrame(dict(flows), schema=dict.fromkeys(flows, pl.Float64)).select(
        (steps * (12 // steps_a_year)).alias("month"),
        (steps // steps_a_year + 1).alias("year"),
        *FLOWS,
    )
    # Nothing is paid in the last steps of a table that nobody outlives, or after a term's end.
    paid = frame.select(pl.any_horizontal(pl.col(FLOWS) != 0)).to_series().arg_true()
    frame = frame.head(paid[-1] + 1 if len(paid) else 0)
    if by == "year":
        frame = frame.group_by("year", maintain_order=True).agg(
            pl.first("policies"), *(pl.sum(name) for name in CASH)
        )
    return frame.with_columns(net_outgo=pl.sum_horizontal(OUTGO) - pl.col("premiums"))
