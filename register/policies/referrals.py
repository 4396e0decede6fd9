"""Referring an event on a policy for approval, and deciding it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, json
from foundation.accounts.models import User
from foundation.audit import log
from foundation.errors import ConflictError
from foundation.records import as_json
from register.models import ClosedReferral, Policy, PolicyEvent, Referral
from register.policies import events, pending
from register.policies.events import EventInputSerializer, Preview
from register.policies.life_stakes import EventStake, PolicySurvey
from register.policies.timeline import REVERSAL, Timeline, timelines_of
from terms.history import CLAIM_STEPS, NOTICE
from underwriting.authority import referring, rule
from underwriting.authority.referring import Referred
from underwriting.models import Thresholds


class ReferralInputSerializer(EventInputSerializer):
    to = serializers.CharField(required=False, help_text="A user name. Without it, anyone.")


class AnswerSerializer(fields.Strict):
    comment = serializers.CharField(
        max_length=2000, allow_blank=True, default="", help_text="For the user who referred it."
    )


class ApprovalSerializer(AnswerSerializer):
    shown = serializers.CharField(
        required=False,
        help_text="From the policy's `referral.approval`, or its `referral.request`, which does "
        "not cover the reasons. Needed if the figures have moved since it was referred.",
    )


@dataclass(frozen=True)
class Waiting:
    """A waiting referral, worked out afresh, since arrears grow while it waits."""

    referral: Referral  # with today's figures: to show, and never to save
    referred: Referred


def if_referred_by(user: User, preview: Preview, thresholds: Thresholds) -> Referred:
    """The event as it would wait, once this user had referred it."""
    return Referred(
        referrer=user,
        authors=[user.pk],
        thresholds=thresholds,
        stake_for=preview.stake.whole,
        figures=lambda: preview.shown,
    )


def refer(*, user: User, policy: Policy, data: Any) -> Referral:
    """A new referral, which takes the place of the user's own earlier one on the policy."""
    request = fields.validated(ReferralInputSerializer, data)
    to = request.pop("to", None)
    with events.locked(policy) as (timeline, thresholds):
        events.require_sight(user, timeline, request["kind"])
        pending.make_way(user, timeline.policy, request["kind"])
        preview = events.as_shown(user, timeline, request, thresholds)
        approver = if_referred_by(user, preview, thresholds).approver_named(to) if to else None
        event = {name: value for name, value in data.items() if name != "to"}
        event |= {"shown": preview.shown, "comment": request["comment"]}
        figures = as_json(preview.result.figures)
        return Referral.objects.create(
            policy=policy,
            request=pending.erased(event, figures) if policy.erased_at else event,
            figures=figures,
            reasons=preview.reasons,
            user=user,
            referred_to=approver,
        )


def _request_in(referral: Referral) -> dict[str, Any]:
    """What was asked. Its ``shown`` tells if the policy has moved on, and can be given afresh."""
    request = fields.validated(EventInputSerializer, referral.request)
    if request["kind"] != REVERSAL:  # That one is not held to its `shown`.
        request.pop("revision", None)
    return request


def _shown_when_referred(referral: Referral, timeline: Timeline, preview: Preview) -> str:
    """The digest that today's figures would have had then.

    Two things change a digest and no figure: a release that rewords the working, and the notice
    of the very death that was referred.
    """
    stored = referral.figures
    figures = replace(preview.result.figures, working=stored["working"])
    if figures.claim and stored.get("claim"):
        figures = replace(figures, claim=replace(figures.claim, working=stored["claim"]["working"]))
    result = replace(preview.result, outcome=replace(preview.result.outcome, figures=figures))
    since = [event for event in timeline.all_events if event.recorded_at > referral.created_at]
    notices = [event for event in since if event.kind == NOTICE]
    revision = timeline.policy.revision - len(notices)
    return events.digest(timeline.policy, preview.request, result, revision=revision)


def _referred(referral: Referral, stake: EventStake, thresholds: Thresholds) -> Referred:
    return Referred(
        referrer=referral.user,
        referred_to=referral.referred_to,
        authors=[referral.user_id],
        thresholds=thresholds,
        stake_for=stake.whole,
        figures=lambda: events.digest(referral.policy, stake.request, stake.result),
    )


def as_today(referral: Referral, timeline: Timeline) -> Waiting:
    """The referral today. If its event is no longer possible, it keeps its figures and reasons."""
    referral = copy(referral)
    referral.policy = timeline.policy
    request = _request_in(referral)
    thresholds = Thresholds.get()
    try:
        result = events.result_of(timeline, request)
    except InputError as refusal:
        return Waiting(referral, _stopped(referral, refusal, thresholds))
    referred = _referred(referral, EventStake(timeline, request, result), thresholds)
    referral.figures = json.loads(json.dumps(as_json(result.figures)))
    referral.request = referral.request | {"shown": referred.figures()}
    return Waiting(referral, referred)


def may_decide(user: User, referral: Referral) -> bool:
    """Whether the referral is for this user to approve or refuse."""
    return not as_today(referral, Timeline(referral.policy)).referred.to_decide(user)


def _stopped(referral: Referral, refusal: InputError, thresholds: Thresholds) -> Referred:
    return Referred(
        referrer=referral.user,
        referred_to=referral.referred_to,
        authors=[referral.user_id],
        thresholds=thresholds,
        stake_for=lambda _: rule.Stake(),
        figures=lambda: referral.request["shown"],
        stopped=refusal.messages[0],
        reasons_then=referral.reasons,
    )


def to_decide_by(user: User) -> Iterator[Referral]:
    """Every waiting referral that is put to a user who may decide it: claims, then the oldest.

    They are worked out some at a time, so a caller may stop at a screenful.
    """
    claims_first = models.Case(models.When(request__kind__in=CLAIM_STEPS, then=0), default=1)
    waiting = Referral.objects.filter(referring.is_put_to(user)).exclude(user=user)
    waiting = waiting.select_related(
        "policy__case", "policy__person", "policy__claim", "user", "referred_to"
    )
    rows = waiting.order_by(claims_first, "pk").iterator(referring.JUDGED_TOGETHER)
    if not rule.has_limits(user):
        yield from rows
        return
    thresholds = Thresholds.get()
    while some := list(islice(rows, referring.JUDGED_TOGETHER)):
        yield from _approvable_by(user, some, thresholds)


def _approvable_by(user: User, some: list[Referral], thresholds: Thresholds) -> Iterator[Referral]:
    hopeful = {}
    timelines = timelines_of(referral.policy for referral in some)
    for referral, timeline in zip(some, timelines, strict=True):
        request = _request_in(referral)
        try:
            stake = EventStake(timeline, request, events.result_of(timeline, request))
        except InputError:
            continue
        if not referring.is_beyond(user, stake.own(user), thresholds):
            hopeful[referral] = stake
    survey = PolicySurvey(referral.policy for referral in hopeful)
    for referral, stake in hopeful.items():
        surveyed = EventStake(stake.timeline, stake.request, stake.result, survey)
        if not _referred(referral, surveyed, thresholds).to_approve(user):
            yield referral


def _still_waiting(policy: Policy, referral_id: int) -> Referral:
    if referral := Referral.objects.filter(policy=policy, pk=referral_id).first():
        return referral
    raise ConflictError({"referral": "This referral has been dealt with, or replaced."})


def approve(*, user: User, policy: Policy, referral: int, data: Any = None) -> PolicyEvent:
    """The event that the referral with this id becomes."""
    approval = fields.validated(ApprovalSerializer, data or {})
    with events.locked(policy) as (timeline, thresholds):
        waiting = _still_waiting(policy, referral)
        request = _request_in(waiting)
        if approval["comment"]:
            request["comment"] += f" {user}: {approval['comment']}"
        preview = events.work_out(user, timeline, request, thresholds)
        referred = _referred(waiting, preview.stake, thresholds)
        shown = approval.get("shown", request["shown"])
        is_unchanged = shown in (preview.shown, _shown_when_referred(waiting, timeline, preview))
        # A reversal's date is today's, which is no part of what was asked.
        if not is_unchanged and request["kind"] != REVERSAL:
            referred.require_as_shown(shown)
        if obstacle := referred.to_approve(user):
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
        obstacle = as_today(waiting, timeline).referred.to_decide(user)
        if obstacle and user != waiting.user:
            raise PermissionDenied(obstacle)
        return pending.close(waiting, user, answer)
