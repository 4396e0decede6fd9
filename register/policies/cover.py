"""The cover that a policy has on a day, as a limit of authority counts it."""

from datetime import date
from decimal import Decimal

from foundation.money import NIL, cents
from register.policies.timeline import Timeline
from terms.contract import Contract
from terms.money import claims
from terms.status import PolicyStatus


def at_stake(contract: Contract, day: date) -> Decimal:
    """The face amount for the policy year, with bonuses.

    No debt is taken off, since a debt runs off, and may be waived. A plan that pays nothing on
    death counts for its sum assured, as the offer of it did.
    """
    if not contract.terms.plan.on_death:
        return cents(contract.terms.cover.sum_assured)
    return contract.cover(contract.duration_on(day))


def on(timeline: Timeline, day: date) -> Decimal:
    """That cover, for a policy that is in force, in grace or still to start. Otherwise nil."""
    state = timeline.on(day)
    if claims.covers(timeline.history, day) or state.status == PolicyStatus.NOT_STARTED:
        return at_stake(state.contract, day)
    return NIL
