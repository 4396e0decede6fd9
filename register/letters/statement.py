"""The sum of an admitted claim, in lines that add up to the amount that was decided."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from actuarial import InputError
from foundation.money import NIL
from terms.history import History
from terms.money import claims, loans


class Line(NamedTuple):
    label: str
    amount: Decimal  # negative if it is taken off


class Decided(NamedTuple):
    """The figures that were stored with a decision. An earlier release stored fewer."""

    day: date
    policy_year: int
    amount: Decimal
    debt: Decimal
    debt_waived: Decimal
    unpaid_premiums: Decimal
    already_paid: Decimal
    refund: Decimal | None
    by_contract: Decimal | None

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Decided":
        def optional(name: str) -> Decimal | None:
            return None if stored.get(name) is None else Decimal(stored[name])

        return cls(
            day=date.fromisoformat(stored["date"]),
            policy_year=stored["policy_year"],
            amount=Decimal(stored["amount_payable"]),
            debt=Decimal(stored["debt"]),
            debt_waived=Decimal(stored["debt_waived"]),
            unpaid_premiums=optional("unpaid_premiums") or NIL,
            already_paid=optional("already_paid") or NIL,
            refund=optional("refund"),
            by_contract=optional("by_contract"),
        )

    @property
    def due(self) -> Decimal:
        """What the contract gives, whether or not the office has fixed another amount."""
        return self.amount if self.by_contract is None else self.by_contract


def lines_of(history: History, decided: Decided) -> list[Line]:
    """The lines, without their total. There are none if the terms do not explain the amount.

    That is so where a book's file leaves the terms unknown, and the office has fixed the amount.
    """
    try:
        lines = _by_contract(history, decided)
    except InputError:
        return []
    shortfall = -_total(lines)
    if shortfall > 0:
        lines.append(Line("The part of those that the claim is too small to meet", shortfall))
    if _total(lines) != decided.due:
        return []
    if change := decided.amount - decided.due:
        verb = "Added" if change > 0 else "Taken off"
        lines.append(Line(f"{verb} by our decision, as explained below", change))
    return lines


def _total(lines: list[Line]) -> Decimal:
    return sum((line.amount for line in lines), NIL)


def _by_contract(history: History, decided: Decided) -> list[Line]:
    history.require_known(decided.day)
    contract = history.on(decided.day).contract
    terms = contract.terms
    if not terms.plan.on_death and not terms.cover.return_years:
        return []
    year = decided.policy_year
    cover = contract.face(year - 1)
    if terms.debt.waiting_months and decided.debt:
        lines = [Line("Refund of premiums, in place of the cover", cover - decided.debt)]
    else:
        lines = [
            Line(f"Cover in policy year {year}" if terms.plan.decreases else "Sum assured", cover),
            Line(f"Less the debt in policy year {year}", -decided.debt),
        ]
    lines += [
        Line("Bonuses", contract.bonus_on_death),
        Line("Premiums returned", claims.premiums_returned(history, decided.day)),
        Line("Less the loan on the policy", -loans.stated(terms)),
        Line("Less premiums that were due and unpaid", -decided.unpaid_premiums),
        Line("Less what we have already paid", -decided.already_paid),
    ]
    return [line for line in lines if line.amount]
