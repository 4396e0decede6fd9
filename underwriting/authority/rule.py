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
    reason: str
    user_id: int | None = None  # whose own decision it was, and who may think again

    def is_by(self, user: User) -> bool:
        return self.user_id is not None and self.user_id == user.pk


@dataclass(frozen=True)
class Stake:
    """What a step would commit the office to. Whatever the step does not touch is left out."""

    cover: Decimal = Decimal(0)
    other_cover: Decimal = Decimal(0)  # on the same life
    payment: Decimal = Decimal(0)
    other_claims: Decimal = Decimal(0)  # on the same life, beside the payment
    claims_closed: Decimal = Decimal(0)  # by taking back a death
    extra_mortality: float = 0  # per cent, as are the next two
    credit: float = 0
    departure: float = 0  # from the rating guide
    given_away: Sequence[tuple[Decimal, Decimal, str]] = ()  # how much, out of what, and by what
    start: date | None = None
    takes_effect: date | None = None  # of new terms, or of cover that is being put back
    concerns: Sequence[Concern] = ()
    lapsed_on: date | None = None  # of cover that is being put back
    days_in_force: int = 0  # of a policy that is being cancelled
    months_covered: int | None = None  # before a death, since the start or a reinstatement
    expired_on: date | None = None  # of an offer that is being accepted


def has_limits(user: User) -> bool:
    return user.sum_limit is not None or user.extra_mortality_limit is not None


def measured_by(referrer: User) -> User:
    """Whose limits explain a referral. For a user with none, those of a new underwriter do."""
    return referrer if has_limits(referrer) else User(**STARTING_LIMITS)


def beyond(user: User, stake: Stake, thresholds: Thresholds, today: date) -> list[str]:
    """Each way in which the stake passes the user's authority."""
    if not has_limits(user):
        return []
    reasons = [
        *_past_own_limits(user, stake),
        *_past_thresholds(stake, thresholds, today),
        *(concern.reason for concern in stake.concerns if not concern.is_by(user)),
    ]
    return list(dict.fromkeys(reasons))


def _past_own_limits(user: User, stake: Stake) -> list[str]:
    reasons = []
    if user.sum_limit is not None:
        above = f"above the limit of {words.money(user.sum_limit)}"
        total_cover = stake.cover + stake.other_cover
        if stake.cover > user.sum_limit:
            reasons.append(f"the sum assured is {above}")
        elif total_cover > user.sum_limit:
            total = words.money(total_cover)
            reasons.append(f"all the cover on this life comes to {total}, {above}")
        if stake.payment > user.sum_limit:
            reasons.append(f"the payment is {above}")
        elif stake.payment + stake.other_claims > user.sum_limit:
            total = words.money(stake.payment + stake.other_claims)
            reasons.append(f"all the claims on this life come to {total}, {above}")
        if stake.claims_closed > user.sum_limit:
            reasons.append(f"it closes claims of {words.money(stake.claims_closed)}, {above}")
    limit = user.extra_mortality_limit
    if limit is not None and stake.extra_mortality > limit:
        rating = words.trimmed(stake.extra_mortality, 1)
        reasons.append(f"the rating comes to +{rating}% mortality, above the limit of +{limit}%")
    return reasons


def _past_thresholds(stake: Stake, thresholds: Thresholds, today: date) -> list[str]:
    """The reasons that hold for every user who has any limit."""
    return [
        *_gives_away_too_much(stake, thresholds),
        *_rates_too_lightly(stake, thresholds),
        *_is_too_far_from_today(stake, thresholds, today),
        *_is_an_early_claim(stake, thresholds),
    ]


def _is_an_early_claim(stake: Stake, thresholds: Thresholds) -> list[str]:
    months = thresholds.early_claim_months
    if stake.months_covered is None or stake.months_covered >= months:
        return []
    return [f"the death is in the first {words.months(months)} of cover"]


def _gives_away_too_much(stake: Stake, thresholds: Thresholds) -> list[str]:
    share = thresholds.rounding_share
    reasons = []
    for amount, whole, cause in stake.given_away:
        if amount <= Decimal(repr(share)) * whole:
            continue
        reason = f"{cause} gives away {words.money(amount)}"
        if whole > 0:
            reason += f" of {words.money(whole)}, which is more than {words.percent(share)}"
        reasons.append(reason)
    return reasons


def _rates_too_lightly(stake: Stake, thresholds: Thresholds) -> list[str]:
    reasons = []
    if stake.credit > thresholds.largest_credit:
        takes = "credits take" if stake.start else "it takes"
        reasons.append(
            f"{takes} {words.trimmed(stake.credit, 1)}% off the mortality, "
            f"more than {thresholds.largest_credit}%"
        )
    if stake.departure > thresholds.largest_departure:
        reasons.append(
            f"the debits depart from the guide by {words.trimmed(stake.departure, 1)}% mortality, "
            f"more than {thresholds.largest_departure}%"
        )
    return reasons


def _is_too_far_from_today(stake: Stake, thresholds: Thresholds, today: date) -> list[str]:
    earliest = today - timedelta(thresholds.backdating_days)
    latest = today + timedelta(thresholds.forward_days)
    reasons = []
    if stake.start and stake.start < earliest:
        reasons.append(f"the start is backdated by more than {_days(thresholds.backdating_days)}")
    if stake.start and stake.start > latest:
        reasons.append(f"the start is more than {_days(thresholds.forward_days)} ahead")
    if stake.takes_effect and stake.takes_effect < earliest:
        reasons.append(f"it is backdated by more than {_days(thresholds.backdating_days)}")
    if stake.lapsed_on and (today - stake.lapsed_on).days > thresholds.reinstatement_days:
        reasons.append(f"the cover ended more than {_days(thresholds.reinstatement_days)} ago")
    if stake.days_in_force > thresholds.cooling_off_days:
        reasons.append(f"the policy started more than {_days(thresholds.cooling_off_days)} ago")
    if stake.expired_on:
        reasons.append(f"the offer expired on {words.day(stake.expired_on)}")
    return reasons


def _days(number: int) -> str:
    return words.counted(number, "day")


def to_act(reasons: Sequence[str]) -> str:
    """Why a user may not act alone, or nothing."""
    return f"This needs another user's approval, because {listed(reasons)}." if reasons else ""


def to_approve(
    user: User, authors: Collection[int], stake: Stake, thresholds: Thresholds, today: date
) -> str:
    """Why a user may not approve a stake, or nothing. ``authors`` are the ids of its makers."""
    if user.pk in authors:
        return "Nobody can approve what they rated, priced or referred."
    reasons = beyond(user, stake, thresholds, today)
    if not reasons:
        return ""
    refusal = f"You cannot approve this, because {listed(reasons)}."
    has_concerns = any(not concern.is_by(user) for concern in stake.concerns)
    if has_concerns or _past_thresholds(stake, thresholds, today):
        refusal += " That needs a user with no limits."
    return refusal


def listed(reasons: Sequence[str]) -> str:
    """The reasons as one clause, each once."""
    return "; and ".join(dict.fromkeys(reasons))
