"""A valuation's claims and maturities that are due and unpaid, as tables."""

import polars as pl

from foundation import words
from foundation.storage import files
from foundation.tables import Table
from portfolios.dues import KINDS, LISTING, Dues
from valuation.models import Run

TITLE = "Claims and maturities due and unpaid"
WITH_RESERVE = "Reserve and amounts due"
BY_POLICY = "Due and unpaid, by policy"
_BESIDE = "The reserve, and what is due and unpaid"


def total_label(dues: Dues) -> str:
    if dues.of_unknown_amount:
        return f"{WITH_RESERVE}, as far as known"
    return WITH_RESERVE


def beside_reserve(run: Run) -> Table | None:
    """The reserve, what is due, and the total of the two. None unless something is due."""
    dues = run.dues
    if not dues or not (dues.total.count or dues.of_unknown_amount):
        return None
    totals = {
        "Death claims notified, at their estimates": dues.notified_claims,
        "Death claims decided, and not yet paid": dues.decided_claims,
        "Maturities due, and not yet paid": dues.maturities,
    }
    rows: list[list[object]] = [["Reserve", run.totals["policies"], run.totals["reserve"]]]
    rows += [[label, total.count, total.amount] for label, total in totals.items()]
    if dues.of_unknown_amount:
        rows.append(["Due, for an amount that is not known", len(dues.of_unknown_amount), None])
    policies = run.totals["policies"] + dues.total.count + len(dues.of_unknown_amount)
    columns = [("Item", "text"), ("Policies", "count"), ("Amount", "money")]
    return Table(_BESIDE, columns, rows, [total_label(dues), policies, run.reserve_and_dues])


def none_in_words(run: Run) -> str:
    """Says so if the register had nothing due. Empty if it had, or if the run is of a file."""
    if not run.dues or beside_reserve(run):
        return ""
    return f"No claim or maturity was due and unpaid on {words.day(run.dues.date)}."


def listing(run: Run) -> pl.DataFrame:
    """A row for each policy. It has no names and no causes."""
    if run.dues and run.dues.listing:
        return files.read_frame(run.dues.listing)
    return pl.DataFrame(schema=LISTING)


def by_policy(lines: pl.DataFrame) -> Table:
    """The listing, for a reader."""
    columns = [
        ("Policy", "text"),
        ("What is due", "text"),
        ("Date of death or maturity", "date"),
        ("Amount", "money"),
    ]
    rows = [[number, KINDS[kind], day, amount] for number, kind, day, amount in lines.iter_rows()]
    note = ""
    if lines["amount"].has_nulls():
        note = "A policy with no amount is not in the total."
    return Table(BY_POLICY, columns, rows, ["Total", "", None, lines["amount"].sum()], note)
