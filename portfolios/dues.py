"""What a book of the register owes beside its reserve: claims and maturities, due and unpaid.

They are worked out with the book's rows, and stored with its portfolio. So they never change, and
every calculation on that portfolio at that date has the same.
"""

import datetime
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, NamedTuple

import polars as pl

from foundation import words
from foundation.money import NIL
from foundation.records import record
from foundation.storage.models import Stored

NOTIFIED = "notified_claim"
DECIDED = "decided_claim"
MATURITY = "maturity"
DIED_BEFORE_START = "died_before_start"
# A refund on a declined claim is not told from an admitted claim, since that may show the cause.
KINDS = {
    NOTIFIED: "Claim notified",
    DECIDED: "Claim decided",
    MATURITY: "Maturity",
    DIED_BEFORE_START: "Died before the start: in the reserve",
}
LISTING = pl.Schema({"policy_id": str, "kind": str, "date": pl.Date, "amount": float})
_MOST_NAMED = 5


class Due(NamedTuple):
    """A line of the listing. Its date is that of the death, or the end of the term."""

    policy_id: str
    kind: str
    date: datetime.date
    amount: Decimal | None  # None if it cannot be worked out, or if nothing is due


@record
class DueTotal:
    count: int
    amount: float


@record
class Dues:
    date: datetime.date
    notified_claims: Annotated[DueTotal, "Not yet decided, and so at their estimates."]
    decided_claims: Annotated[DueTotal, "Admitted, or declined with a refund."]
    maturities: DueTotal
    total: Annotated[DueTotal, "Of those three."]
    of_unknown_amount: Annotated[list[str], "Numbers of policies that are due, and in no total."]
    died_before_start: Annotated[list[str], "Numbers of such policies that are valued as in force."]


@record
class StoredDues(Dues):
    listing: Stored | None = None  # None if it would be empty


def added_up(lines: Sequence[Due], day: datetime.date, listing: Stored | None) -> StoredDues:
    owed = [line for line in lines if line.kind != DIED_BEFORE_START]
    return StoredDues(
        date=day,
        notified_claims=_total(owed, NOTIFIED),
        decided_claims=_total(owed, DECIDED),
        maturities=_total(owed, MATURITY),
        total=_total(owed, NOTIFIED, DECIDED, MATURITY),
        of_unknown_amount=[line.policy_id for line in owed if line.amount is None],
        died_before_start=[line.policy_id for line in lines if line.kind == DIED_BEFORE_START],
        listing=listing,
    )


def _total(lines: Sequence[Due], *kinds: str) -> DueTotal:
    amounts = [line.amount for line in lines if line.kind in kinds and line.amount is not None]
    return DueTotal(count=len(amounts), amount=float(sum(amounts, NIL)))


def as_frame(lines: Sequence[Due]) -> pl.DataFrame:
    rows = [
        (line.policy_id, line.kind, line.date, None if line.amount is None else float(line.amount))
        for line in lines
    ]
    return pl.DataFrame(rows, schema=LISTING, orient="row")


def in_words(dues: Dues) -> str:
    """As in "2 death claims of 150,000.00 and 1 maturity of 20,000.00". Empty if none is known."""
    parts = []
    if claims := dues.notified_claims.count + dues.decided_claims.count:
        amount = dues.notified_claims.amount + dues.decided_claims.amount
        parts.append(f"{words.counted(claims, 'death claim')} of {words.money(amount)}")
    if dues.maturities.count:
        maturities = words.counted(dues.maturities.count, "maturity", "maturities")
        parts.append(f"{maturities} of {words.money(dues.maturities.amount)}")
    return " and ".join(parts)


def warnings(dues: Dues, day: datetime.date | None) -> Iterator[str]:
    """What the amounts leave in doubt, for a calculation at ``day``."""
    if day != dues.date:
        yield (
            f"These are the register's policies as they stood on {words.day(dues.date)}. Claims "
            "and maturities that are due and unpaid are stated only for that date."
        )
        return
    if numbers := dues.of_unknown_amount:
        text = (
            "{} [policy has|policies have] a claim or maturity due whose amount cannot be worked "
            "out. [It is|They are] in no total, so allow for [it|them] apart"
        )
        yield f"{words.agreed(len(numbers), text)}: {_some_of(numbers)}."
    if numbers := dues.died_before_start:
        text = (
            "{} [policy is|policies are] valued as in force, although the life assured died "
            "before [it|they] started"
        )
        yield f"{words.agreed(len(numbers), text)}: {_some_of(numbers)}."


def _some_of(numbers: Sequence[str]) -> str:
    named = ", ".join(numbers[:_MOST_NAMED])
    if len(numbers) > _MOST_NAMED:
        named += f" and {len(numbers) - _MOST_NAMED:,} more"
    return named
