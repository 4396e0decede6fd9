"""Values one chunk of a portfolio."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from actuarial import Method
from actuarial.arrays import Bools, Floats, compact
from actuarial.seriatim import deferred_share, known_deficiency, value_block
from actuarial.split import split
from portfolios.calculations.memory import reuse_freed_memory
from portfolios.placing.payments import NOT_KNOWN, payments_a_year
from portfolios.placing.prepare import (
    SKIPPED,
    STATUSES,
    TERMINATED,
    OnTable,
    Prepared,
    named,
    prepare,
)
from portfolios.placing.settings import Settings
from portfolios.placing.times import months_run
from portfolios.policyfile.arrays import NO_DATE
from portfolios.policyfile.policies import STATUS_CHOICES, Rows
from valuation.engine.settings import ValuationSettings

PAST_TABLE_END = "past the table's end: held at the full benefit"
SPLIT = ("value_of_benefits", "value_of_bonuses", "value_of_premiums")
# The amounts in the results, on either side of the note. A released column keeps its position.
_BEFORE_NOTE = (
    "sum_assured",
    "debt",
    "net_premium",
    "raw_reserve",
    "reserve",
    "surrender_value",
    "deficiency",
    "minimum_reserve",
)
_AFTER_NOTE = ("valuation_premium", *SPLIT)
_LAST = ("deficiency", "deferred_premiums")
_EXIT_REASONS = (*STATUS_CHOICES, "maturity_due")
# The words that open the cause of a row that does not suit one of the other bases.
_ON_OTHER_BASIS = {
    "minimum": "On the minimum standard: ",
    "surrender": "On the surrender scale's basis: ",
}


@dataclass(frozen=True, eq=False)
class Valued:
    """A valued chunk. ``amounts`` are in money, with the count, and 0 for a row not in force."""

    settings: ValuationSettings
    prepared: Prepared
    amounts: dict[str, Floats]
    floored: Floats  # after the floor, and before any minimum standard
    problems: pl.DataFrame
    # The rows whose deferred premiums are left out, since their frequency cannot be read.
    unknown_frequency: Bools | None = None

    def results(self) -> pl.DataFrame:
        """A row of results for each row of the chunk."""
        prepared = self.prepared
        duration = prepared.times.duration
        if not prepared.in_force.all():
            duration = np.where(prepared.status == SKIPPED, 0, np.maximum(duration, 0))
        before_note = [name for name in _BEFORE_NOTE if name in self.amounts]
        if "deficiency" in before_note and not self.settings.deficiency:
            before_note.remove("deficiency")
        return pl.DataFrame(
            {
                "policy_id": prepared.columns.policy_id,
                "status": named(prepared.status, STATUSES),
                "duration": duration,
                **{name: self.amounts[name] for name in before_note},
                "note": named(prepared.past_table_end.view(np.uint8), [None, PAST_TABLE_END]),
                **{name: self.amounts[name] for name in _AFTER_NOTE if name in self.amounts},
                **self._blocks(),
                **self._exits(),
                **{name: self.amounts[name] for name in _LAST if name in self.amounts},
            }
        )

    def _blocks(self) -> dict[str, pl.Series]:
        """Each policy's block, in a run that has any."""
        if not self.settings.blocks:
            return {}
        names = [block.name for block in self.settings.blocks]
        positions = self.prepared.where_in_force(self.prepared.in_block + 1)
        return {"block": named(positions, [None, *names])}

    def _exits(self) -> dict[str, pl.Series]:
        """Why each policy left, and when, as far as the file says."""
        prepared = self.prepared
        columns = prepared.columns
        has_left = prepared.status == TERMINATED
        exits = {}
        if columns.has("status"):
            reason = np.where(has_left, columns.stated_status, _EXIT_REASONS.index(None))
            if prepared.ran_out.any():
                reason[prepared.ran_out] = _EXIT_REASONS.index("expired")
                reason[prepared.maturity_due] = _EXIT_REASONS.index("maturity_due")
            exits["exit_reason"] = named(reason, _EXIT_REASONS).cast(pl.String)
        if columns.has("exit_date"):
            exits["exit_date"] = pl.Series(np.where(has_left, columns.exit_date, NO_DATE))
        return exits


def value_chunk(
    rows: Rows, settings: ValuationSettings, headings: Mapping[str, str] | None = None
) -> Valued:
    """Each row's reserve, and whatever else the settings ask for.

    Raises :class:`InputError` if the run cannot be done. Bad rows come back as ``problems``.
    """
    reuse_freed_memory()
    prepared = prepare(rows, settings, headings)
    problems = []
    on_other_basis: dict[str, Prepared] = {}
    for name, other_settings in _other_bases(settings):
        other = prepared.on(other_settings)
        on_other_basis[name] = other
        if other.problems.height:
            cause = _ON_OTHER_BASIS[name] + pl.col("cause")
            problems += [prepared.problems, other.problems.with_columns(cause=cause)]
            prepared = prepared.skipping(other.status == SKIPPED)
    problems.append(prepared.problems)

    amounts = _amounts(prepared, settings)
    if settings.surrender or prepared.columns.has("surrender_value"):
        amounts["surrender_value"] = _surrender_values(prepared, on_other_basis.get("surrender"))
    floored = _floored(amounts, settings.floor)
    amounts["reserve"] = floored
    if settings.minimum:
        minimum = prepared.where_in_force(_raw_reserves(on_other_basis["minimum"]))
        amounts["minimum_reserve"] = minimum
        amounts["reserve"] = np.maximum(floored, minimum)
    unknown_frequency = None
    if settings.beside_reserve and prepared.columns.has("frequency"):
        deferred, unknown_frequency = _deferred_premiums(prepared, amounts["valuation_premium"])
        amounts["deferred_premiums"] = deferred
    return Valued(settings, prepared, amounts, floored, pl.concat(problems), unknown_frequency)


def _deferred_premiums(prepared: Prepared, valuation_premium: Floats) -> tuple[Floats, Bools]:
    """What each reserve takes as paid before it is due, and the rows for which that is unknown."""
    times = prepared.times
    takes_as_paid = ~np.isnan(times.elapsed) & (valuation_premium != 0)
    if prepared.settings.timing == "terminal" or not takes_as_paid.any():
        return np.zeros(len(prepared)), np.zeros(len(prepared), dtype=bool)
    payments = payments_a_year(prepared.columns, prepared.headings)
    is_unknown = payments == NOT_KNOWN
    months = months_run(prepared.columns, prepared.settings.date, times) - 12 * times.duration
    share = deferred_share(np.where(is_unknown, 1, payments), months)
    return np.where(takes_as_paid, valuation_premium * share, 0.0), takes_as_paid & is_unknown


def _other_bases(settings: ValuationSettings) -> Iterator[tuple[str, Settings]]:
    """The further bases on which the chunk must be placed, by the setting that names each."""
    if settings.minimum:
        yield "minimum", settings.on(*settings.minimum)
    if settings.surrender and settings.surrender.assumptions:
        yield "surrender", settings.on(settings.surrender.assumptions, Method())


def _floored(amounts: Mapping[str, Floats], floor: str) -> Floats:
    if floor == "none":
        return amounts["raw_reserve"]
    if floor == "surrender_value":
        return np.maximum(amounts["raw_reserve"], amounts["surrender_value"])
    return np.maximum(amounts["raw_reserve"], 0.0)


def _amounts(prepared: Prepared, settings: ValuationSettings) -> dict[str, Floats]:
    """What the core gives for each row, in money and before any floor."""
    names = ["debt", "net_premium", "raw_reserve", "valuation_premium"]
    has_office_premiums = settings.deficiency or prepared.columns.has("office_premium")
    if settings.beside_reserve and has_office_premiums:
        names.append("deficiency")
    if settings.split:
        names += SPLIT
    by_table = [_per_unit(table, settings, names) for table in prepared.on_tables]
    amounts = {"sum_assured": prepared.where_in_force(prepared.amount)}
    for name in names:
        amounts[name] = _in_money(prepared, [per_unit[name] for per_unit in by_table])
    return amounts


def _per_unit(table: OnTable, settings: ValuationSettings, names: list[str]) -> dict[str, Floats]:
    """The figures of these ``names``, for the policies on one table."""
    values = value_block(table.block)
    per_unit = {
        "debt": values.debt,
        "net_premium": values.net_premium,
        "raw_reserve": values.reserve,
        "valuation_premium": values.valuation_premium,
    }
    if settings.debts != "exact":
        per_unit["debt"] = value_block(replace(table.block, policies=table.true_policies)).debt
    if "deficiency" in names:
        per_unit["deficiency"] = known_deficiency(table.block, values.net_premium)
    if settings.split:
        per_unit |= vars(split(table.block))
    return per_unit


def _in_money(prepared: Prepared, by_table: list[Floats]) -> Floats:
    """An amount for each row of the chunk, from figures per unit for the rows on each table."""
    tables = list(zip(prepared.on_tables, by_table, strict=True))
    for table, per_unit in tables:
        if isinstance(table.rows, slice):
            return per_unit * prepared.amount
    amounts = np.zeros(len(prepared))
    for table, per_unit in tables:
        if compact(per_unit).any():
            amounts[table.rows] = per_unit * prepared.amount[table.rows]
    return amounts


def _raw_reserves(prepared: Prepared) -> Floats:
    return _in_money(prepared, [value_block(table.block).reserve for table in prepared.on_tables])


def _surrender_values(prepared: Prepared, on_own_basis: Prepared | None) -> Floats:
    """Each row's surrender value: as it states it, or else by the scale.

    A scale allows for the debt and the rating, and no sensitivity moves it.
    """
    by_scale = np.zeros(len(prepared))
    if scales := prepared.settings.surrender:
        on_scale = prepared if on_own_basis is None else on_own_basis
        for table in on_scale.on_tables:
            block = replace(table.block, policies=table.true_policies, basis=table.unshifted)
            by_scale[table.rows] = scales.values(block) * prepared.amount[table.rows]
    stated = prepared.columns.surrender_value * prepared.columns.count
    return prepared.where_in_force(np.where(np.isnan(stated), by_scale, stated))
