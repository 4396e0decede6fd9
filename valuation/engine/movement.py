"""The movement of the reserve between two valuations."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np
import polars as pl

from actuarial import flows
from actuarial.arrays import Bools
from foundation.records import record
from valuation.engine import totals
from valuation.engine.finished import Finished, require_in_order
from valuation.engine.matching import HashSet, fingerprints, numbers
from valuation.engine.prepare import EXPIRED, VALUED, Prepared, prepare
from valuation.engine.settings import Settings
from valuation.engine.valuing import value_chunk
from valuation.policyfile import states
from valuation.policyfile.policies import REFUSED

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


@record
class Item:
    item: str
    label: str
    amount: float
    rows: int | None


@record
class Movement:
    items: list[Item]
    unaltered_rows: int


def _flow_totals(prepared: Prepared) -> dict[str, float]:
    found = [{each.name: 0.0 for each in fields(flows.Flows)}]
    for each in prepared.on_tables:
        since = flows.since_issue(each.block)
        found.append(
            {
                name: float((figures * prepared.amount[each.rows]).sum())
                for name, figures in vars(since).items()
            }
        )
    return totals.add(found)


def movement(opening: Finished, closing: Finished) -> Movement:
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
        as_before = value_chunk(rows.with_columns(pl.Series(REFUSED, ~same)), rolled, {})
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
    ended, left_early = _exits(closing)
    for rows, results in opening.in_force():
        raw, ids = results["raw_reserve"].to_numpy(), numbers(rows)
        stays, same = are.has(ids), are_same.has(ids)
        ran_out = _has_run_out(rows, opening.settings, closing.settings) & ~left_early.has(ids)
        matured = ~stays & (ended.has(ids) | ran_out)
        start = prepare(rows.with_columns(pl.Series(REFUSED, ~same)), opening.settings.plain)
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
    return Movement(
        items=[
            Item(
                item=name,
                label=label,
                amount=amounts[name] + 0.0,
                rows=rows_in.get(name),
            )
            for name, label in MOVEMENT.items()
        ],
        unaltered_rows=rows_in.get("unaltered", 0),
    )


def _exits(closing: Finished) -> tuple[HashSet, HashSet]:
    """The policies that the later file shows to have run their term, and to have left before."""
    ended, early = [], []
    for rows, results in closing.chunks():
        status, ids = results["status"].cast(pl.String), numbers(rows)
        gone = status == "terminated"
        ran_out = (status == "expired") | (gone & states.status_in(rows, states.RAN_OUT))
        ended.append(ids[ran_out.to_numpy()])
        early.append(ids[(gone & states.status_in(rows, states.LEFT_EARLY)).to_numpy()])
    return HashSet(ended), HashSet(early)


def _signed(grown: Mapping[str, float], sign: int) -> dict[str, float]:
    return {
        name: sign * amount * (1 if name in ("premiums", "interest") else -1)
        for name, amount in grown.items()
    }


def _has_run_out(rows: pl.DataFrame, opening: Settings, closing: Settings) -> Bools:
    """Whether the term had ended by the closing date, for a policy that the later file omits."""
    if not (opening.date and closing.date):
        return np.zeros(rows.height, dtype=bool)
    later = prepare(
        rows.drop(states.COLUMNS, strict=False), replace(opening.plain, date=closing.date)
    )
    return (later.status == EXPIRED) & ~states.status_in(rows, states.LEFT_EARLY).to_numpy()
