"""Voiding a policy for non-disclosure, and the premiums that are then refunded."""

from datetime import date
from decimal import Decimal

from actuarial import InputError
from foundation import words
from foundation.money import NIL
from terms import days
from terms.history import History
from terms.money import grace, loans, receipts
from terms.money.claims import Death
from terms.money.figures import Figures, Outcome, payer_of
from terms.status import PolicyStatus

_VOID = "The policy is void from its start, and no claim can be made on it."


def voiding(
    history: History,
    day: date,
    *,
    refunds: bool,
    stated: Decimal | None = None,
    death: Death | None = None,
    already_paid: Decimal = NIL,
) -> Outcome:
    """Undoes a policy from its start, whatever has happened to it since.

    The premiums are ``stated`` where they cannot be worked out, and only there. ``death`` is that
    of a claim which this declines, and ``history`` is then as it was before the claim.
    """
    working = [_VOID]
    refund = NIL
    if refunds:
        paid = _premiums(history, _paid_to(history, day, death), stated, working)
        refund = _less_paid_out(history, day, paid, already_paid, working)
        summary = f"Voided for non-disclosure, with a refund of {words.money(refund)}."
    elif stated is not None:
        raise InputError({"amount": "Nothing is refunded, so leave this out."})
    else:
        working.append("The office keeps the premiums.")
        summary = "Voided for non-disclosure, with no refund."
    if death:
        summary = f"The claim is declined. {summary}"
    figures = Figures(
        date=day,
        status=PolicyStatus.CANCELLED,
        amount=refund,
        payer=payer_of(refund, "office"),
        summary=summary,
        working=working,
    )
    return Outcome(figures)


def _paid_to(history: History, day: date, death: Death | None) -> date:
    """The last day whose instalment is taken as paid.

    A claim counts that of the day of death, and the first one comes with the acceptance.
    """
    if death:
        first_unpaid = grace.first_unpaid(history, day, death.unpaid_from)
        return days.eve_of(first_unpaid) if first_unpaid else day
    return day if day == history.start else days.eve_of(day)


def _premiums(
    history: History, paid_to: date, stated: Decimal | None, working: list[str]
) -> Decimal:
    """All that the client has paid."""
    if not receipts.are_known(history, paid_to):
        if stated is None:
            message = "The premiums paid on this policy are not on record, so give their total."
            raise InputError({"amount": message})
        working.append(f"The premiums paid were stated as {words.money(stated)}.")
        return stated
    if stated is not None:
        raise InputError({"amount": "This is worked out from the premiums. Leave it out."})
    return receipts.total_paid(history, paid_to, working)


def _less_paid_out(
    history: History, day: date, premiums: Decimal, already_paid: Decimal, working: list[str]
) -> Decimal:
    """The refund. A loan counts even if extended term repaid it, since that is undone too."""
    paid_out = {
        "The loan takes": loans.stated(history.recorded(day).contract.terms),
        "The coupons and bonuses that had fallen due take": _survival_benefits(history, day),
        "What was paid on the policy before the death was known takes": already_paid,
    }
    for what, amount in paid_out.items():
        if amount:
            working.append(f"{what} off {words.money(amount)}.")
    left = premiums - sum(paid_out.values(), NIL)
    if left < 0:
        working.append(f"The office has paid out {words.money(-left)} more than it received.")
    return max(left, NIL)


def _survival_benefits(history: History, day: date) -> Decimal:
    """What fell due to the client on the anniversaries at which the policy was in force."""
    total = NIL
    for duration in range(1, history.issued.duration_on(day) + 1):
        state = history.on(history.issued.anniversary(duration))
        contract = state.contract
        if state.is_covered and duration < contract.years:
            total += contract.money(contract.arrays.survival_benefit[duration, 0])
    return total
