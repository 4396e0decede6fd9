"""A claim and a review as the routes of a case take them. Both act on its policy."""

from typing import Any

from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.models import Policy
from register.policies import deaths, events, notices, reviews, writing
from register.policies.claim_steps import claim_on
from register.policies.kinds import KINDS
from register.policies.timeline import REVERSAL, Timeline
from terms import days
from terms.history import DEATH, REVIEW
from terms.money import claims
from terms.money.figures import Claim, Review
from terms.money.review_cost import cost_of
from terms.status import PolicyStatus
from underwriting.authority.medical import MedicalAccess
from underwriting.inputs.requests import RatingSerializer
from underwriting.models import Case


class DeathSerializer(fields.Strict):
    date = fields.Day()
    cause = fields.Choice(list(claims.CAUSES))
    record = serializers.BooleanField(
        default=False, help_text="Also record the death, in place of any recorded before."
    )
    amount_payable = fields.Money(
        required=False, help_text="The amount that was shown. No other is recorded."
    )


class ReviewInputSerializer(fields.Strict):
    date = fields.Day(help_text="The change takes effect at the first anniversary from this day.")
    rating = RatingSerializer(
        required=False,
        help_text="As it stands, unless given. An expectation of life is as at the review.",
    )
    years_from = reviews.years_from_field()
    keep = fields.Share(default=0.0, help_text="The share of the debt that stays. 0 lifts it.")


def policy_of(case: Case) -> Policy:
    if policy := Policy.objects.filter(case=case).first():
        return policy
    raise ConflictError({"status": "This case has not been accepted, so there is no policy."})


def claim(*, user: User, case: Case, data: Any) -> Claim:
    """What a death would pay. If asked, it is recorded too, in place of any death on record."""
    MedicalAccess(user).require(case)
    request = fields.validated(DeathSerializer, data)
    day = request["date"]
    policy = policy_of(case)
    if not request["record"]:
        return _claim(Timeline(policy), request)
    with events.locked(policy) as (timeline, _):
        admitted = _claim(timeline, request)
        payable = admitted.amount_payable
        if request.get("amount_payable", payable) != payable:
            message = f"The amount payable on that death is {words.money(payable)}."
            raise ConflictError({"amount_payable": message})
        if day > timezone.localdate():
            raise InputError({"date": "A death in the future cannot be recorded."})
        if case.death_date:
            _take_back(user, case, timeline, "The death was recorded again.")
        policy.refresh_from_db()
        if Timeline(policy).on(day).status in (PolicyStatus.DUE, PolicyStatus.EXPIRED):
            writing.note_death(case, user, admitted)  # It is nothing to a policy that has run out.
            if case.life_assured.death_date != day:
                deaths.notify(case.life_assured, user, day)
        else:
            death = {"kind": DEATH, "date": day, "cause": request["cause"]}
            events.record(user=user, policy=policy, data=death | {"revision": policy.revision})
    return admitted


def _claim(timeline: Timeline, request: dict[str, Any]) -> Claim:
    last = timeline.last_event
    if last and last.kind == DEATH:  # Any review that the death superseded stands again.
        timeline = timeline.without_last()
    return claim_on(timeline, request["date"], request["cause"])


def _take_back(user: User, case: Case, timeline: Timeline, reason: str) -> None:
    """Undoes what the case's own route recorded."""
    policy = timeline.policy
    if decision := timeline.latest_of(DEATH):
        reversal = {"kind": REVERSAL, "comment": reason, "event": decision.number}
        events.record(user=user, policy=policy, data=reversal)
        return
    writing.note_death(case, user, None)
    if case.life_assured.death_date:
        notices.withdraw(user=user, person=case.life_assured, data={"comment": reason})


def cancel_claim(*, user: User, case: Case) -> None:
    """Takes away a death that was recorded in error."""
    MedicalAccess(user).require(case)
    if not case.death_date:
        raise ConflictError({"status": "No death is recorded on this policy."})
    with events.locked(policy_of(case)) as (timeline, _):
        _take_back(user, case, timeline, "The death was recorded in error.")


def review(*, case: Case, data: Any) -> Review:
    """What it would cost to reduce or lift the debt. Nothing is recorded."""
    request = fields.validated(ReviewInputSerializer, data)
    policy = policy_of(case)
    history = Timeline(policy).history
    if case.life_assured.death_date:
        raise ConflictError({"status": "A death is recorded on this policy."})
    if request["date"] < history.start:
        raise InputError({"date": f"Cover did not start until {words.day(history.start)}."})
    duration = days.next_anniversary(history.start, request["date"])
    day = history.issued.anniversary(duration)
    state = history.recorded(day)
    if state.status not in KINDS[REVIEW].allowed_in:
        message = f"The policy's state is then “{state.status.label.lower()}”."
        raise ConflictError({"status": message})
    held = state.contract.policy
    if not held.has_debt[0]:
        raise InputError({"date": "This policy has no debt."})
    if duration >= max(held.debt_term[0], held.waiting_months[0] / 12):
        raise InputError({"date": f"The debt has run off by {words.day(day)}."})
    loading = reviews.loading_of(policy, history)
    with reviews.naming_the_request():
        return cost_of(history, reviews.proposed_by(request, duration), loading=loading).review
