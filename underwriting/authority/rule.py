"""The one rule of authority, for cases and for events on policies.

A user may commit the office alone if :func:`beyond` finds nothing. Otherwise someone for whom it
finds nothing must approve, and that cannot be anyone who had a hand in what is approved.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from foundation import words
from foundation.accounts.models import STARTING_LIMITS, User
from underwriting.models import Thresholds


@dataclass(frozen=True)
class Concern:
    """Something known from outside, such as a decline of the life. ``key`` is its lasting name."""

    key: str
    said: str
    user_id: int | None = None  # whose own decision it was, and who may think again

    def is_by(self, user: User) -> bool:
        return self.user_id is not None and self.user_id == user.pk


@dataclass(frozen=True)
class Stake:
    """What a step would commit the office to. Whatever the step does not touch is left out."""

    cover: Decimal = Decimal(0)
    other_cover: Decimal = Decimal(0)  # on the same life
    payment: Decimal = Decimal(0)
    extra_mortality: float = 0  # per cent, as are the next two
    credit: float = 0
    departure: float = 0  # from the rating guide
    given_away: Sequence[tuple[Decimal, Decimal, str]] = ()  # how much, out of what, and by what
    start: date | None = None
    takes_effect: date | None = None  # of new terms, or of cover that is being put back
    concerns: Sequence[Concern] = ()
    lapsed_on: date | None = None  # of cover that is being put back
    days_in_force: int = 0  # of a policy that is being cancelled
    expired_on: date | None = None  # of an offer that is being accepted


class _PastThreshold(str):
    """A reason that holds for every user who has any limit."""


def has_limits(user: User) -> bool:
    return user.sum_limit is not None or user.extra_mortality_limit is not None


def measured_by(referrer: User) -> User:
    """Whose limits explain a referral. For a user with none, those of a new underwriter do."""
    return referrer if has_limits(referrer) else User(**STARTING_LIMITS)


def beyond(user: User, stake: Stake, thresholds: Thresholds, today: date) -> list[str]:
    """Each way in which the stake passes the user's authority."""
    if not has_limits(user):
        return []
    return [*_own_limits(user, stake), *_thresholds(user, stake, thresholds, today)]


def _own_limits(user: User, stake: Stake) -> list[str]:
    found = []
    if (most := user.sum_limit) is not None:
        limit = f"above the limit of {words.money(most)}"
        if stake.cover > most:
            found.append(f"the sum assured is {limit}")
        elif stake.cover + stake.other_cover > most:
            total = words.money(stake.cover + stake.other_cover)
            found.append(f"all the cover on this life comes to {total}, {limit}")
        if stake.payment > most:
            found.append(f"the payment is {limit}")
    if (heaviest := user.extra_mortality_limit) is not None and stake.extra_mortality > heaviest:
        rating = words.trimmed(stake.extra_mortality, 1)
        found.append(f"the rating comes to +{rating}% mortality, above the limit of +{heaviest}%")
    return found


def _thresholds(user: User, stake: Stake, most: Thresholds, today: date) -> list[str]:
    def days(number: int) -> str:
        return words.counted(number, "day")

    found = [
        f"{what} gives away {words.money(given)}"
        + f" of {words.money(whole)}, which is more than {words.percent(most.rounding_share)}"
        * (whole > 0)
        for given, whole, what in stake.given_away
        if given > Decimal(repr(most.rounding_share)) * whole
    ]
    if stake.credit > most.largest_credit:
        credit = words.trimmed(stake.credit, 1)
        what = "credits take" if stake.start else "it takes"
        found.append(f"{what} {credit}% off the mortality, more than {most.largest_credit}%")
    if stake.departure > most.largest_departure:
        found.append(
            f"the debits depart from the guide by {words.trimmed(stake.departure, 1)}% mortality, "
            f"more than {most.largest_departure}%"
        )
    if stake.start and stake.start < today - timedelta(most.backdating_days):
        found.append(f"the start is backdated by more than {days(most.backdating_days)}")
    if stake.start and stake.start > today + timedelta(most.forward_days):
        found.append(f"the start is more than {days(most.forward_days)} ahead")
    if stake.takes_effect and stake.takes_effect < today - timedelta(most.backdating_days):
        found.append(f"it is backdated by more than {days(most.backdating_days)}")
    if stake.lapsed_on and (today - stake.lapsed_on).days > most.reinstatement_days:
        found.append(f"the cover ended more than {days(most.reinstatement_days)} ago")
    if stake.days_in_force > most.cooling_off_days:
        found.append(f"the policy started more than {days(most.cooling_off_days)} ago")
    if stake.expired_on:
        found.append(f"the offer expired on {words.day(stake.expired_on)}")
    concerns = [each.said for each in stake.concerns if not each.is_by(user)]
    return [*map(_PastThreshold, found), *concerns]


def to_act(reasons: Sequence[str]) -> str:
    """Why a user may not act alone, or nothing."""
    return f"This needs another user's approval, because {listed(reasons)}." if reasons else ""


def to_approve(user: User, authors: Collection[int], reasons: Sequence[str]) -> str:
    """Why a user may not approve, or nothing."""
    if user.pk in authors:
        return "Nobody can approve what they rated, priced or referred."
    who = " That needs a user with no limits." * any(isinstance(r, _PastThreshold) for r in reasons)
    return f"You cannot approve this, because {listed(reasons)}.{who}" if reasons else ""


def listed(reasons: Sequence[str]) -> str:
    return "; and ".join(dict.fromkeys(reasons))
