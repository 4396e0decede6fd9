"""Days of grace: a death soon after a missed premium is paid, less what was not paid."""

from datetime import date, timedelta
from decimal import Decimal

from actuarial import InputError
from foundation import words
from terms.history import History
from terms.money import instalments
from terms.status import PolicyStatus


def last_day(history: History, first_unpaid: date) -> date:
    """The last day on which a death is covered. Thirty days from 1 March run to 31 March."""
    return first_unpaid + timedelta(history.grace_days)


def is_within(history: History, day: date) -> bool:
    """Whether the policy has lapsed by a day, and still covers a death on it."""
    state = history.on(day)
    if not history.grace_days or state.status != PolicyStatus.LAPSED or history.is_undated(state):
        return False
    ends_on = state.contract.ending.day
    return day <= last_day(history, state.since) and not (ends_on and day >= ends_on)


def first_unpaid(history: History, day: date, stated: date | None) -> date | None:
    """The due date of the first premium that was unpaid at a death which is covered, if any was.

    That is the date of a lapse. It is ``stated`` where no lapse had been recorded.
    """
    if is_within(history, day):
        lapsed_on = history.on(day).since
        if stated not in (None, lapsed_on):
            raise _refusal(f"The policy lapsed on {words.day(lapsed_on)}. Leave this out.")
        return lapsed_on
    if stated is None:
        return None
    if not history.grace_days:
        raise _refusal("This policy has no days of grace.")
    is_due = instalments.due(history, stated, stated)
    if not (is_due and history.covered_since(day) <= stated <= day and stated > history.start):
        raise _refusal("Give a day, up to the death, on which a renewal premium fell due.")
    if day > last_day(history, stated):
        ended = words.day(last_day(history, stated))
        raise _refusal(f"The days of grace ended on {ended}, so the death is not covered.")
    return stated


def _refusal(message: str) -> InputError:
    return InputError({"unpaid_from": message})


def unpaid(history: History, since: date, day: date, working: list[str]) -> Decimal:
    """The premiums that fell due from ``since`` until a death, which come off the claim."""
    due = instalments.due(history, since, day)
    if due is None:
        raise InputError({"date": "The unpaid premiums on this policy are not known."})
    total = instalments.total(due)
    working.append(
        f"The death is within the {words.counted(history.grace_days, 'day')} of grace from "
        f"{words.day(since)}. {words.counted(len(due), 'premium')} had not been paid, which takes "
        f"off {words.money(total)}."
    )
    return total
