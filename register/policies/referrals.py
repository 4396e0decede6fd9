"""Referring an event on a policy for approval, and deciding it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, json
from foundation.accounts.models import User
from foundation.audit import log
from foundation.errors import ConflictError
from foundation.records import as_json
from register.models import ClosedReferral, Policy, PolicyEvent, Referral
from register.policies import events, life_stakes, pending
from register.policies.events import EventInputSerializer, Preview
from register.policies.timeline import REVERSAL, Timeline
from underwriting.authority import rule
from underwriting.cases.editing import ERASED
from underwriting.models import Thresholds

_READ_TOGETHER = 200


class AnswerSerializer(fields.Strict):
    comment = serializers.CharField(
        max_length=2000, allow_blank=True, default="", help_text="For the user who referred it."
    )


class ApprovalSerializer(AnswerSerializer):
    shown = serializers.CharField(
        required=False,
        help_text="From the policy's `referral.request`. Needed if the figures have moved since "
        "it was referred.",
    )


@dataclass(frozen=True)
class Waiting:
    """A waiting referral as one user finds it today."""

    referral: Referral  # with today's figures: to show, and never to save
    reasons: list[str]  # why it needs approval
    cannot_approve: str  # why the user may not approve it, or nothing


def refer(*, user: User, policy: Policy, data: Any) -> Referral:
    """A new referral, which takes the place of the user's own earlier one on the policy."""
    request = fields.validated(EventInputSerializer, data)
    comment = ERASED if policy.erased_at else request["comment"]
    with events.locked(policy) as (timeline, thresholds):
        events.require_sight(user, timeline, request["kind"])
        pending.make_way(user, timeline.policy, request["kind"])
        preview = events.as_shown(user, timeline, request, thresholds)
        return Referral.objects.create(
            policy=policy,
            request={**data, "shown": preview.shown, "comment": comment},
            figures=as_json(preview.result.figures),
            reasons=preview.reasons,
            user=user,
        )


def as_today(
    user: User, referral: Referral, timeline: Timeline, thresholds: Thresholds | None = None
) -> Waiting:
    """The referral, worked out afresh, since arrears grow while it waits.

    If its event is no longer possible, it keeps the figures and reasons that it was referred with.
    """
    request = fields.validated(EventInputSerializer, referral.request)
    thresholds = thresholds or Thresholds.get()
    try:
        preview = events.work_out(rule.measured_by(referral.user), timeline, request, thresholds)
    except InputError as refusal:
        if _depends_on_figures(user, referral):
            cannot_approve = refusal.messages[0]
        else:
            cannot_approve = _why_not(user, referral, rule.Stake(), thresholds)
        return Waiting(referral, list(referral.reasons), cannot_approve)
    updated = copy(referral)
    updated.figures = json.loads(json.dumps(as_json(preview.result.figures)))
    updated.request = referral.request | {"shown": preview.shown}
    stake = _stake_for(user, timeline, preview)
    return Waiting(updated, preview.reasons, _why_not(user, referral, stake, thresholds))


def to_approve(user: User, referral: Referral, timeline: Timeline | None = None) -> str:
    """Why a user may not approve a referral, or nothing."""
    if _depends_on_figures(user, referral):
        return as_today(user, referral, timeline or Timeline(referral.policy)).cannot_approve
    return _why_not(user, referral, rule.Stake(), Thresholds.get())


def approvable_by(user: User) -> Iterator[Referral]:
    """Every waiting referral that a user may approve: death claims first, then the oldest.

    Each is worked out only when it is asked for, so a caller may stop at a screenful.
    """
    deaths_first = models.Case(models.When(request__kind="death", then=0), default=1)
    waiting = Referral.objects.exclude(user=user).order_by(deaths_first, "pk")
    waiting = waiting.select_related("policy__case", "user")
    if not rule.has_limits(user):
        yield from waiting.iterator(_READ_TOGETHER)
        return
    # Policies that are fetched together share one basis, whose tables are then loaded once.
    recorded = PolicyEvent.objects.select_related("user", "approved_by", "note")
    waiting = waiting.prefetch_related(
        "policy__basis", "policy__product", models.Prefetch("policy__events", recorded)
    )
    thresholds = Thresholds.get()
    for referral in waiting.iterator(_READ_TOGETHER):
        timeline = Timeline(referral.policy, list(referral.policy.events.all()))
        if not as_today(user, referral, timeline, thresholds).cannot_approve:
            yield referral


def _depends_on_figures(user: User, referral: Referral) -> bool:
    """Whatever the figures, the referrer cannot approve, and anyone else with no limits can."""
    return rule.has_limits(user) and user != referral.user


def _stake_for(user: User, timeline: Timeline, preview: Preview) -> rule.Stake:
    return life_stakes.stake_for(user, timeline, preview.request, preview.result)


def _why_not(user: User, referral: Referral, stake: rule.Stake, thresholds: Thresholds) -> str:
    return rule.to_approve(user, [referral.user_id], stake, thresholds, timezone.localdate())


def _still_waiting(policy: Policy, referral_id: int) -> Referral:
    if referral := Referral.objects.filter(policy=policy, pk=referral_id).first():
        return referral
    raise ConflictError({"referral": "This referral has been dealt with, or replaced."})


def approve(*, user: User, policy: Policy, referral: int, data: Any = None) -> PolicyEvent:
    """The event that the referral with this id becomes."""
    approval = fields.validated(ApprovalSerializer, data or {})
    with events.locked(policy) as (timeline, thresholds):
        waiting = _still_waiting(policy, referral)
        request = fields.validated(EventInputSerializer, waiting.request)
        if request["kind"] == REVERSAL:  # Its date is today's, which is no part of what was asked.
            del request["shown"]
        elif "shown" in approval:
            request["shown"] = approval["shown"]
        if approval["comment"]:
            request["comment"] += f" {user}: {approval['comment']}"
        preview = events.as_shown(user, timeline, request, thresholds)
        if obstacle := _why_not(user, waiting, _stake_for(user, timeline, preview), thresholds):
            raise PermissionDenied(obstacle)
        log.explain_deletions()  # The referral becomes an event, which names its approver.
        waiting.delete()
        return events.save(timeline, preview, waiting.user, approved_by=user)


def dismiss(*, user: User, policy: Policy, referral: int, data: Any = None) -> ClosedReferral:
    """What is kept of the referral with this id, once it is closed with no event.

    Whoever referred it may withdraw it, and whoever could approve it may refuse it.
    """
    answer = fields.validated(AnswerSerializer, data or {})["comment"]
    with events.locked(policy) as (timeline, _):
        waiting = _still_waiting(policy, referral)
        if user != waiting.user and (obstacle := to_approve(user, waiting, timeline)):
            raise PermissionDenied(obstacle)
        return pending.close(waiting, user, answer)
