"""The tables of a report that need more than the run's own totals. Each may have nothing to say."""

from typing import Any

from valuation.engine.movement import Item, Movement
from valuation.reports import content
from valuation.reports.content import Table
from valuation.reports.findings import Findings

_LEFT_OUT = {
    "skipped": "Less: skipped, as they do not suit this valuation",
    "terminated": "Less: terminated",
    "expired": "Less: matured or expired",
    "not_yet_issued": "Less: not yet issued",
}


def changes(moved: Movement) -> list[Item]:
    """The items between the opening and the closing reserve that are not nil."""
    return [each for each in moved.items[1:-1] if abs(each.amount) >= 0.005]


def movement(found: Findings) -> Table | None:
    if not found.movement:
        return None
    *rows, closing = (
        [each.label, each.rows, each.amount]
        for each in found.movement.items
        if each.rows
        or abs(each.amount) >= 0.005
        or each.item in ("opening", "left_over", "closing")
    )
    note = (
        f"Since {found.since}. Premiums, interest and the cost of cover are for the policies in "
        "force at both dates, on their opening terms and basis. Others come and go at their "
        "reserves. New bonuses are among the alterations. Each item is worked out in its own "
        "right, so what is left over is a test, and should be nil."
    )
    columns = [("Item", "text"), ("Rows", "count"), ("Amount", "money")]
    return Table("Movement", columns, rows, closing, note)


def mortality(found: Findings) -> Table | None:
    if not (figures := found.movement and found.movement.mortality):
        return None
    return Table(
        "Mortality profit",
        [("Item", "text"), ("Amount", "money")],
        [
            ["Expected cost of cover, with that of the exits", figures.expected_cost],
            ["Less: death claims", figures.claims],
            ["Add: reserves released by those deaths", figures.reserves_released],
        ],
        ["Mortality profit" + " (a loss)" * (figures.profit <= -0.005), figures.profit],
        "For the policies in force at the earlier date. The reserves released are those that "
        "would have been held at this date.",
    )


def sensitivities(found: Findings) -> Table | None:
    if not found.compared.sensitivities:
        return None
    base = found.run.totals["reserve"]
    rows: list[list[Any]] = [["As valued", found.run.pk, base, None, None]]
    for each in found.compared.sensitivities:
        change = each.reserve - base
        share = change / abs(base) if base else None
        rows.append([each.change, each.valuation, each.reserve, change, share])
    columns = [
        ("Assumption", "text"),
        ("Valuation", "whole"),
        ("Reserve", "money"),
        ("Change", "money"),
        ("Change, %", "change"),
    ]
    note = "Each is a full valuation of the same file, with the same promises to policyholders."
    return Table("Sensitivities", columns, rows, note=note)


def controls(found: Findings) -> Table:
    run, file, placed = found.run, found.run.portfolio.controls, found.controls
    rows = [
        ["In the file", file["rows_in_file"], file["sum_assured_in_file"]],
        ["Less: skipped, as they were refused", file["rows_refused"], file["sum_assured_refused"]],
        *(
            [label, placed.rows[name], placed.sums_assured[name]]
            for name, label in _LEFT_OUT.items()
        ),
        ["Less: not accounted for", *found.unaccounted],
    ]
    valued = ["Valued", placed.rows["valued"], placed.sums_assured["valued"]]
    note = (
        f"The stored reserves of those rows add up to {content.amount(run, placed.reserve)}, "
        f"which {'is NOT' if found.reserve_unaccounted else 'is'} the reserve reported."
    )
    if abs(run.totals["policies"] - placed.rows["valued"]) > 1e-6:
        note += (
            f" By their counts they are {content.written(run.totals['policies'], 'count')} "
            f"policies, assuring {content.amount(run, run.totals['sum_assured'])}."
        )
    columns = [("Item", "text"), ("Rows", "count"), ("Sums assured", "money")]
    return Table("Control totals", columns, rows, valued, note)
