"""All that a client has paid on a policy, through whatever has happened to it."""

from datetime import date
from decimal import Decimal

from foundation import words
from terms.history import REINSTATEMENT, REVIEW, History
from terms.money import instalments
from terms.status import PolicyStatus, status_while_covered


def are_known(history: History, day: date) -> bool:
    """Whether all that was paid up to a day can be worked out. A book's file may not say."""
    if status_while_covered(history.issued.terms) != PolicyStatus.IN_FORCE:
        return False
    if history.exit_in_file and history.exit_in_file.date == history.start:
        return False
    return instalments.due(history, history.start, day) is not None


def total_paid(history: History, paid_to: date, working: list[str]) -> Decimal:
    """The instalments up to a day, with arrears and single payments. They must be known."""
    due = instalments.due(history, history.start, paid_to) or []
    paid = [instalment for instalment in due if history.on(instalment.day).is_covered]
    total = instalments.total(paid)
    working.append(
        f"{words.counted(len(paid), 'premium')} fell due while it was in force, for "
        f"{words.money(total)}."
    )
    for event in history.events:
        when = words.day(event.date)
        amount = words.money(event.amount)
        if event.kind == REINSTATEMENT and event.amount:
            working.append(f"The arrears paid on {when}, with their interest, add {amount}.")
            total += event.amount
        elif event.kind == REVIEW and event.amount:
            working.append(f"The payment for the change of {when} adds {amount}.")
            total += event.amount
    return total
