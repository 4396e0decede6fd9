"""Sharing surplus by the modified contribution method, as Carment (1893) applies it to debts."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np
import polars as pl

from actuarial import InputError
from actuarial.arrays import Floats
from actuarial.dates import anniversary, completed_years
from actuarial.flows import premiums_paid
from actuarial.reserves import Method
from actuarial.seriatim import value_block
from foundation.records import record
from valuation.engine.finished import Finished, require_in_order
from valuation.engine.matching import numbers
from valuation.engine.prepare import Prepared, prepare
from valuation.engine.settings import Settings


@record
class Surplus:
    """``first_policies`` are the first rows of the file of shares."""

    surplus: float
    interest_bonuses: float
    loading_bonuses: float
    loadings_paid: float
    first_policies: list[dict[str, str | float]]


def _true(rows: pl.DataFrame, settings: Settings) -> Prepared:
    """With the real debts and ratings, and the real number of premiums paid."""
    return prepare(
        rows, replace(settings.plain, debts="exact", timing="interpolated", method=Method())
    )


def _paid(prepared: Prepared) -> Floats:
    paid = np.zeros(prepared.rows.height)
    for each in prepared.on_tables:
        paid[each.rows] = premiums_paid(each.block)
    return paid


class Sharing:
    """Each policy in force gets the excess interest on its previous reserve. The rest of the
    surplus goes in proportion to the loadings paid since. Neither can be negative.
    """

    def __init__(
        self, opening: Finished, closing: Finished, *, surplus: Decimal, earned: float
    ) -> None:
        require_in_order(opening.settings, closing.settings)
        self._opening, self._closing, self._earned = opening, closing, earned
        chunks = [(np.zeros(1, np.uint64), *np.zeros((3, 1)))]
        for rows, results in opening.in_force():
            prepared = _true(rows, opening.settings)
            chunks.append(
                (
                    numbers(rows),
                    results["reserve"].to_numpy(),
                    _paid(prepared),
                    prepared.times.duration + np.nan_to_num(prepared.times.elapsed),
                )
            )
        ids, *figures = (np.concatenate(column) for column in zip(*chunks, strict=True))
        order = np.argsort(ids)
        self._ids, self._before = ids[order], [column[order] for column in figures]

        sums = [
            (int(chunk["interest_cents"].sum()), float(chunk["loadings_paid"].to_numpy().sum()))
            for chunk in self._claims()
        ]
        self.interest_cents = sum(interest for interest, _ in sums)
        self.loadings = math.fsum(loadings for _, loadings in sums)
        self.loading_cents = int(surplus * 100) - self.interest_cents
        if self.loading_cents < 0:
            bonuses = f"{self.interest_cents / 100:,.2f}"
            message = f"The interest bonuses alone come to {bonuses}, which is more."
            raise InputError({"surplus": message})
        if self.loading_cents and not self.loadings:
            raise InputError({"previous": "No loadings were paid between the two valuations."})

    def _years(self, by_duration: Floats) -> Floats:
        start, end = self._opening.settings.date, self._closing.settings.date
        if not (start and end):
            return np.maximum(by_duration, 0)
        first, last = np.array([[start], [end]], dtype="datetime64[D]")
        years = completed_years(first, last)
        began, ends = anniversary(first, years), anniversary(first, years + 1)
        return years + (last - began) / (ends - began)

    def _claims(self) -> Iterator[pl.DataFrame]:
        valuation_rate = self._opening.settings.assumptions.interest
        for rows, _ in self._closing.in_force():
            prepared, ids = _true(rows, self._closing.settings), numbers(rows)
            at = np.minimum(np.searchsorted(self._ids, ids), len(self._ids) - 1)
            reserve, paid, time = (column[at] * (self._ids[at] == ids) for column in self._before)
            loading = np.zeros(rows.height)
            for each in prepared.on_tables:
                paying = each.block.policies.pays_premiums
                if (lacking := np.isnan(each.block.office_premium) & paying).any():
                    row = rows["row"].to_numpy()[each.rows][lacking][0]
                    raise InputError(
                        {"surplus": f"A loading needs the office premium, which row {row} lacks."}
                    )
                margin = each.block.office_premium - value_block(each.block).net_premium
                loading[each.rows] = np.where(paying, margin, 0) * prepared.amount[each.rows]
            years = self._years(
                prepared.times.duration + np.nan_to_num(prepared.times.elapsed) - time
            )
            excess = np.maximum((1 + self._earned) ** years - (1 + valuation_rate) ** years, 0)
            yield pl.DataFrame(
                {
                    "policy_id": rows["policy_id"],
                    "previous_reserve": reserve,
                    "loading": loading,
                    "loadings_paid": np.maximum(loading, 0) * np.maximum(_paid(prepared) - paid, 0),
                    "interest_cents": np.floor(100 * np.maximum(reserve, 0) * excess + 0.5).astype(
                        np.int64
                    ),
                }
            )

    def shares(self) -> Iterator[pl.DataFrame]:
        """The running total is what is rounded, so each bonus is within a cent and all add up."""
        earlier: list[float] = []
        given = 0
        for chunk in self._claims():
            paid = chunk["loadings_paid"].to_numpy()
            running = math.fsum(earlier) + np.cumsum(paid)
            earlier.append(float(paid.sum()))
            # The last policy with a loading closes on the exact total, whatever cumsum has lost.
            running[running >= running[-1]] = math.fsum(earlier)
            due = np.floor(self.loading_cents * (running / (self.loadings or 1)) + 0.5).astype(
                np.int64
            )
            cents, given = np.diff(due, prepend=given), int(due[-1])
            interest = chunk["interest_cents"]
            bonuses = {
                "interest_bonus": interest,
                "loading_bonus": pl.Series(cents),
                "bonus": interest + cents,
            }
            yield chunk.drop("interest_cents").with_columns(
                (each.cast(pl.Decimal(38, 2)) / 100).cast(pl.Decimal(38, 2)).alias(name)
                for name, each in bonuses.items()
            )
