"""The steps that move a case on. Who may take them is settled in ``authority``."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting import issued_policies
from underwriting.authority.cases import Authority
from underwriting.authority.medical import MedicalAccess
from underwriting.authority.referring import colleague
from underwriting.authority.rule import Stake
from underwriting.cases import editing, history, offers
from underwriting.guide import applying
from underwriting.models import Case, Offer, Thresholds
from underwriting.quoting.proposal import age_on, proposal_from

Status = Case.Status
_UNDECIDED = (Status.DRAFT, Status.REFERRED, Status.APPROVED, Status.OFFERED)
_CLOSED = (Status.DECLINED, Status.POSTPONED, Status.NOT_TAKEN_UP)
_NEED_LIVE_OFFERS = ("offer", "refer", "approve")
_AFTER_A_DEATH = ("not_take_up", "decline")
# The steps that end a referral without approving it.
TURNING_DOWN = ("reopen", "postpone", "decline")
Values = Mapping[str, Any]


class Step(NamedTuple):
    label: str
    starts: tuple[Status, ...]
    ends: Status


STEPS = {
    "offer": Step("Make the offer", (Status.DRAFT, Status.APPROVED), Status.OFFERED),
    "refer": Step("Refer for approval", (Status.DRAFT,), Status.REFERRED),
    "approve": Step("Approve", (Status.REFERRED,), Status.APPROVED),
    "accept": Step("Record acceptance", (Status.OFFERED,), Status.ACCEPTED),
    "not_take_up": Step("Not taken up", (Status.OFFERED,), Status.NOT_TAKEN_UP),
    "reopen": Step("Back to draft", (*_UNDECIDED[1:], *_CLOSED), Status.DRAFT),
    "postpone": Step("Postpone", _UNDECIDED, Status.POSTPONED),
    "decline": Step("Decline", _UNDECIDED, Status.DECLINED),
}


class StepInputSerializer(fields.Strict):
    step = fields.Choice(list(STEPS))
    comment = serializers.CharField(max_length=2000, allow_blank=True, default="")
    revision = fields.Id(required=False, help_text="The revision that you read. Needed to approve.")
    shown = serializers.CharField(
        required=False, help_text="To approve: the case's `approval.shown`, as you read it."
    )
    offer = fields.Id(max_value=30_000, required=False, help_text="To accept: the offer's number.")
    start_date = fields.Day(
        required=False, help_text="To accept: when cover starts, if it has moved."
    )
    to = serializers.CharField(required=False, help_text="To refer: a user name, or anyone.")
    until = fields.Day(required=False, help_text="To postpone: when to look at it again.")


class AssignSerializer(fields.Strict):
    owner = serializers.CharField(help_text="A user name.")


def obstacle(user: User, authority: Authority, step: str) -> str:
    """Why this user may not take a step that the case is ready for, or nothing."""
    if authority.stopped and step not in _AFTER_A_DEATH:
        return authority.stopped
    if step == "offer" and authority.case.status == Status.DRAFT:
        return authority.to_act(user)
    if step in ("offer", "accept"):
        return authority.to_go_on(user)
    if step == "approve":
        return authority.to_approve(user)
    return ""


def _can_start(case: Case, name: str) -> bool:
    """Whether the case is ready for a step. One whose applicant has died is not taken up."""
    if name == "not_take_up" and case.life_assured.death_date:
        return case.status in _UNDECIDED
    return case.status in STEPS[name].starts


def next_steps(user: User, authority: Authority) -> list[str]:
    """The names of the steps that the user may take now."""
    if not MedicalAccess(user).sees(authority.case):
        return []
    has_expired = any(offer.has_expired for offer in authority.case.current_offers)
    return [
        name
        for name in STEPS
        if _can_start(authority.case, name)
        and not (has_expired and name in _NEED_LIVE_OFFERS)
        and not obstacle(user, authority, name)
    ]


def take_step(*, user: User, case: Case, data: Any) -> Case:
    """The case, once the step that ``data`` names has been taken."""
    values = fields.validated(StepInputSerializer, data)
    name = values["step"]
    step = STEPS[name]
    if name == "approve" and "revision" not in values:
        raise InputError({"revision": "Give the revision that you are approving."})
    action = "reopened" if name == "reopen" else step.ends.value
    with history.changing(
        case, user=user, action=action, revision=values.get("revision"), comment=values["comment"]
    ) as change:
        if not _can_start(change.case, name):
            state = change.case.get_status_display().lower()
            raise ConflictError(
                {"step": f"“{step.label}” is not possible for a case that is {state}."}
            )
        if name in _NEED_LIVE_OFFERS:
            _require_live_offers(change.case)
            _require_reasons(change.case)
            _measure_credits(change.case)
        authority = Authority(change.case, Thresholds.locked())
        if reason := obstacle(user, authority, name):
            raise PermissionDenied(reason)
        if effect := _EFFECTS.get(name):
            effect(change, user, authority, values)
        change.case.status = step.ends
    return case


def _require_live_offers(case: Case) -> None:
    current = case.current_offers
    if not current:
        raise ConflictError({"step": "Save at least one offer first."})
    for offer in current:
        if offer.has_expired:
            raise ConflictError({"step": f"{offer} has expired. Quote again, or withdraw it."})


def _require_reasons(case: Case) -> None:
    for row, action in applying.refusals(case.impairments, case.age):
        if "reason" not in row:
            message = f"The guide says to {action}. To go on, change the case and give your reason."
            raise ConflictError({"step": message})


def _measure_credits(case: Case) -> None:
    """Measures a draft's credits afresh, since an upgrade measures only those in per cent."""
    if case.status == Status.DRAFT and any(row["amount"] < 0 for row in case.impairments):
        editing.measure(case, proposal_from(editing.quote_request(case), product=case.product))


def assign(*, user: User, case: Case, data: Any) -> Case:
    """The case, once it has been given to another user."""
    owner = colleague(fields.validated(AssignSerializer, data)["owner"], "owner")
    with history.changing(case, user=user, action="reassigned") as change:
        if not MedicalAccess(user).may_reassign(change.case):
            raise PermissionDenied("Only its owner or an admin can reassign this case.")
        if change.case.owner == owner:
            raise ConflictError({"owner": f"{owner} has this case already."})
        change.case.owner = owner
    return case


def _refer(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    case = change.case
    history.add_author(case, user)
    case.referred_by = user
    if reasons := authority.reasons(user):
        change.remarks["reason"] = "; ".join(reasons)
    if "to" in values:
        case.referred_to = authority.if_referred_by(user).approver_named(values["to"])
        change.remarks["to"] = str(case.referred_to)


def _authorise(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    change.case.cleared = [concern.key for concern in authority.stake.concerns]


def _approve(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    if "shown" in values:
        authority.referred.require_as_shown(values["shown"])
    _authorise(change, user, authority, values)
    change.case.approved_by = user
    if authority.stake.other_cover:
        change.remarks["total"] = words.money(authority.total_cover)


def _postpone(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    if until := values.get("until"):
        if until <= timezone.localdate():
            raise InputError({"until": "This must be after today."})
        change.case.follow_up = until
        change.remarks["until"] = until.isoformat()


def _reopen(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    history.back_to_draft(change.case)


def _accept(change: history.Change, user: User, authority: Authority, values: Values) -> None:
    case = change.case
    current = case.current_offers
    if "offer" not in values and len(current) > 1:
        raise InputError({"offer": "Say which offer the client accepted."})
    offer = offers.find_offer(case, values.get("offer", current[0].number))
    start = values.get("start_date", case.start_date)
    _require_same_age(case, offer, start)
    if offer.has_expired and (why := authority.to_act(user, Stake(expired_on=offer.expires_on))):
        raise PermissionDenied(f"{why} Quote again.")
    if start != case.start_date:
        # Nobody has authorised this start, so the whole case rests on the user's own authority.
        case.start_date = start
        case.approved_by = None
        if why := Authority(case, authority.thresholds).to_act(user):
            raise PermissionDenied(f"{why} To move the start, change the case and refer it.")
    case.accepted_offer = offer
    case.follow_up = None
    change.remarks[f"offer_{offer.number}"] = offers.summary(offers.quote_of(offer))
    change.remarks["policy"] = issued_policies.register().issue(case, offer).number


def _require_same_age(case: Case, offer: Offer, start: date) -> None:
    if not case.birth_date:
        return
    age = age_on(case.birth_date, start, offer.product.basis.age_rule)
    if age != case.age:
        message = f"The offer is for age {case.age}, but on this date the age is {age}."
        raise InputError({"start_date": f"{message} Quote again."})


_EFFECTS: dict[str, Callable[[history.Change, User, Authority, Values], None]] = {
    "refer": _refer,
    "offer": _authorise,
    "approve": _approve,
    "reopen": _reopen,
    "postpone": _postpone,
    "accept": _accept,
}
