"""Why a death opens no claim on a policy, and what is then left to do with that policy."""

from datetime import date

from django.utils import timezone

from foundation import words
from register.policies.timeline import Timeline
from terms.history import VOIDING
from terms.status import PolicyStatus

_ENDED = {
    PolicyStatus.LAPSED: "It lapsed",
    PolicyStatus.SURRENDERED: "It was surrendered",
    PolicyStatus.MATURED: "It matured",
    PolicyStatus.DUE: "Its term ended",
    PolicyStatus.EXPIRED: "Its cover ran out",
    PolicyStatus.TERMINATED: "It was terminated",
}


def reason(timeline: Timeline, day: date) -> str:
    """Why the policy has no claim for a death on a day."""
    policy = timeline.policy
    if timeline.latest_of(VOIDING):
        return "It was voided from the start."
    if timeline.latest_of("cancellation") or policy.opening_status == PolicyStatus.CANCELLED:
        return "It was cancelled from the start."
    if policy.opening_status == PolicyStatus.DIED:
        return "Its book's file has it as already ended by a death."
    if day < policy.start_date:
        return f"Its cover starts on {words.day(policy.start_date)}, which is after the death."
    history = timeline.until(day).history
    state = history.on(day)
    ended = _ENDED.get(state.status, "It ended")
    if history.is_undated(state):
        return f"{ended} before it was taken over."
    return f"{ended} on {words.day(state.since)}."


def left_to_do(timeline: Timeline, day: date) -> str:
    """What the office may still owe on such a policy, as it stands today, or nothing."""
    state = timeline.on(timezone.localdate())
    has_cover = state.is_covered or state.status == PolicyStatus.NOT_STARTED
    if has_cover and day < timeline.policy.start_date:
        return "Cancel it, which refunds its premiums."
    if state.status == PolicyStatus.LAPSED:
        return "Any cash value can still be paid, as a surrender."
    if state.status == PolicyStatus.DUE:
        return "The maturity is still to be paid."
    return ""
