"""What lies between two valuations: the movement of the reserve, and Ward's accumulation.

Each reads both portfolios a part at a time, and keeps only a few numbers for each policy.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarial import InputError, flows
from actuarial.arrays import Bools, Floats
from actuarial.office import exact
from actuarial.policies import DEFAULTS
from valuation.engine import checks, totals
from valuation.engine.prepare import EXPIRED, VALUED, Prepared
from valuation.engine.settings import Settings
from valuation.engine.valuing import value_part
from valuation.policyfile.batch import REFUSED

Hashes = NDArray[np.uint64]
_NOT_TERMS = ("row", REFUSED, "policy_id", "duration", "elapsed", "surrender_value")
_USUAL = DEFAULTS | {"count": 1}

MOVEMENT = {
    "opening": "Opening reserve",
    "premiums": "Premiums",
    "interest": "Interest",
    "cost_of_cover": "Expected cost of cover",
    "survival_benefits": "Coupons and survival bonuses",
    "maturities": "Exits: matured or expired",
    "other_exits": "Exits: other",
    "new_business": "New business",
    "altered": "Altered policies",
    "change_of_basis": "Change of basis",
    "change_in_floor": "Change in the floor",
    "left_over": "Left over",
    "closing": "Closing reserve",
}


@dataclass(frozen=True, eq=False)
class Side:
    """A finished valuation. ``parts`` gives each part's rows with their results, in order."""

    settings: Settings
    parts: Callable[[], Iterator[tuple[pl.DataFrame, pl.DataFrame]]]

    def in_force(self) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        for rows, results in self.parts():
            if (chosen := results["status"] == "valued").any():
                yield rows.filter(chosen), results.filter(chosen)


def numbers(rows: pl.DataFrame) -> Hashes:
    return rows["policy_id"].hash().to_numpy()


def fingerprints(rows: pl.DataFrame) -> Hashes:
    """Of each policy's number and terms. A column at its default counts as one that is absent."""
    found = numbers(rows).copy()
    for name in sorted({*rows.columns} - {*_NOT_TERMS}):
        column = rows[name]
        text = column.dtype in (pl.String, pl.Enum)
        usual = {"debt_shape": "linear", "paid_up": "no"}.get(name) if text else _USUAL.get(name)
        stated = column.is_not_null() if usual is None else (column != usual).fill_null(False)
        seed = sum(ord(letter) << (n % 32) for n, letter in enumerate(name))
        found += (column.cast(pl.String) if text else column).hash(
            seed
        ).to_numpy() * stated.to_numpy()
    return found


class HashSet:
    def __init__(self, hashes: list[Hashes]) -> None:
        self._sorted = np.sort(np.concatenate([np.zeros(1, np.uint64), *hashes]))

    def has(self, hashes: Hashes) -> Bools:
        return self._sorted.take(np.searchsorted(self._sorted, hashes), mode="clip") == hashes


def require_in_order(opening: Settings, closing: Settings) -> None:
    if opening.date and closing.date and opening.date > closing.date:
        raise InputError({"previous": "The previous valuation is at a later date than this one."})


def _flow_totals(prepared: Prepared) -> dict[str, float]:
    found = [{each.name: 0.0 for each in fields(flows.Flows)}]
    for each in prepared.slices:
        since = flows.since_issue(each.block)
        found.append(
            {
                name: float((figures * prepared.amount[each.rows]).sum())
                for name, figures in vars(since).items()
            }
        )
    return totals.add(found)


def movement(opening: Side, closing: Side) -> dict[str, Any]:
    """Every item is worked out in its own right, so ``left_over`` is a real test.

    Premiums, interest and cost of cover are for the policies in force, unaltered, at both dates,
    on the opening basis. Other policies enter and leave at their reserves, before the floor.
    """
    require_in_order(opening.settings, closing.settings)
    before = [(numbers(rows), fingerprints(rows)) for rows, _ in opening.in_force()]
    were, were_same = (HashSet([each[n] for each in before]) for n in (0, 1))
    del before
    rolled = replace(opening.settings.plain, date=closing.settings.date)
    items: list[Mapping[str, float]] = [dict.fromkeys(MOVEMENT, 0.0)]
    counts: list[Mapping[str, int]] = []
    now, unaltered = [], []
    for rows, results in closing.in_force():
        raw, ids = results["raw_reserve"].to_numpy(), numbers(rows)
        old, same = were.has(ids), were_same.has(fingerprints(rows))
        as_before = value_part(rows.with_columns(pl.Series(REFUSED, ~same)), rolled, {})
        same &= as_before.prepared.status == VALUED
        grown = _flow_totals(as_before.prepared)
        items += [
            _signed(grown, 1),
            {
                "new_business": raw[~old].sum(),
                "altered": raw[old & ~same].sum(),
                "change_of_basis": (raw - as_before.amounts["raw_reserve"])[same].sum(),
                "change_in_floor": (results["reserve"].to_numpy() - raw).sum(),
                "closing": results["reserve"].to_numpy().sum(),
            },
        ]
        counts.append(
            {
                "new_business": int((~old).sum()),
                "altered": int((old & ~same).sum()),
                "unaltered": int(same.sum()),
            }
        )
        now.append(ids)
        unaltered.append(ids[same])
    are, are_same = HashSet(now), HashSet(unaltered)
    ended = HashSet(
        [numbers(rows.filter(results["status"] == "expired")) for rows, results in closing.parts()]
    )
    for rows, results in opening.in_force():
        raw, ids = results["raw_reserve"].to_numpy(), numbers(rows)
        stays, same = are.has(ids), are_same.has(ids)
        matured = ~stays & (ended.has(ids) | _has_run_out(rows, opening.settings, closing.settings))
        start = Prepared(rows.with_columns(pl.Series(REFUSED, ~same)), opening.settings.plain, {})
        items += [
            _signed(_flow_totals(start), -1),
            {
                "opening": results["reserve"].to_numpy().sum(),
                "maturities": -raw[matured].sum(),
                "other_exits": -raw[~stays & ~matured].sum(),
                "altered": -raw[stays & ~same].sum(),
                "change_in_floor": -(results["reserve"].to_numpy() - raw).sum(),
            },
        ]
        counts.append(
            {"maturities": int(matured.sum()), "other_exits": int((~stays & ~matured).sum())}
        )
    amounts, rows_in = totals.add(items), totals.add(counts)
    amounts["left_over"] = amounts["closing"] - sum(
        amounts[name] for name in MOVEMENT if name != "closing"
    )
    return {
        "items": [
            {"item": name, "label": label, "amount": amounts[name] + 0.0, "rows": rows_in.get(name)}
            for name, label in MOVEMENT.items()
        ],
        "unaltered_rows": rows_in.get("unaltered", 0),
    }


def _signed(grown: Mapping[str, float], sign: int) -> dict[str, float]:
    return {
        name: sign * amount * (1 if name in ("premiums", "interest") else -1)
        for name, amount in grown.items()
    }


def _has_run_out(rows: pl.DataFrame, opening: Settings, closing: Settings) -> Bools:
    """Whether the term had ended by the closing date, for a policy that the later file omits."""
    if not (opening.date and closing.date):
        return np.zeros(rows.height, dtype=bool)
    return Prepared(rows, replace(opening.plain, date=closing.date), {}).status == EXPIRED


def accumulation(opening: Side, closing: Side) -> pl.DataFrame:
    """Fackler's schedule, from last year's portfolio. It is all on the closing basis.

    A policy is carried forward if it is unaltered and one anniversary older. Others go off and
    come on.
    """
    settings = closing.settings.plain
    last_year = replace(settings, date=opening.settings.date)

    def marks(prepared: Prepared, older: int) -> Hashes:
        return fingerprints(prepared.rows) + (prepared.duration + older).astype(np.uint64)

    def prepared_parts(side: Side, on: Settings) -> Iterator[tuple[Prepared, Floats]]:
        for rows, results in side.in_force():
            yield Prepared(rows, on, {}), results["raw_reserve"].to_numpy()

    were = HashSet(
        [marks(each, 1)[each.status == VALUED] for each, _ in prepared_parts(opening, last_year)]
    )
    are: list[Hashes] = []
    frames: list[pl.DataFrame] = []
    for prepared, raw in prepared_parts(closing, settings):
        are.append(marks(prepared, 0))
        for each in filter(lambda each: len(each.block), prepared.slices):
            found = exact.fackler_this_year(
                checks.business_of(prepared, each, raw), carried=were.has(are[-1][each.rows])
            )
            frames = [checks.added("fackler", [*frames, *checks.framed(prepared, each, [found])])]
    stayed = HashSet(are)
    for prepared, raw in prepared_parts(opening, last_year):
        for each in filter(lambda each: len(each.block), prepared.slices):
            found = exact.fackler_last_year(
                checks.business_of(prepared, each, raw),
                stayed=stayed.has(marks(prepared, 1)[each.rows]),
            )
            frames = [checks.added("fackler", [*checks.framed(prepared, each, [found]), *frames])]
    return checks.added("fackler", frames)
