"""The steps that move a case on, and who may take them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting.cases import history, offers
from underwriting.cases.editing import back_to_draft
from underwriting.models import Case
from underwriting.quoting.proposal import age_on

Status = Case.Status
_UNDECIDED = (Status.DRAFT, Status.REFERRED, Status.APPROVED, Status.OFFERED)
_CLOSED = (Status.DECLINED, Status.POSTPONED, Status.NOT_TAKEN_UP)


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
    offer = fields.Id(max_value=30_000, required=False, help_text="To accept: the offer's number.")
    start_date = fields.Day(
        required=False, help_text="To accept: when cover starts, if it has moved."
    )


def over_limits(user: User, case: Case) -> str:
    """How the case exceeds the user's limits, or nothing if it does not."""
    over = []
    if user.sum_limit is not None and case.sum_assured > user.sum_limit:
        over.append(f"the sum assured is above your limit of {words.money(user.sum_limit)}")
    if user.extra_mortality_limit is not None and case.extra_mortality > user.extra_mortality_limit:
        over.append(
            f"the rating comes to +{words.trimmed(case.extra_mortality, 1)}% mortality, above "
            f"your limit of +{user.extra_mortality_limit}%"
        )
    return " and ".join(over)


def _gives_away_cover(case: Case) -> bool:
    """Whether a debt was rounded by hand to well below its worth, which no rating limit sees."""
    by_hand = [
        offers.quote_of(each) for each in case.current_offers if each.request.get("practical")
    ]
    return any(each.rounding and each.rounding.yearly_gain < -each.premium / 20 for each in by_hand)


def obstacle(user: User, case: Case, step: str) -> str:
    """Why this user may not take a step that the case is ready for, or nothing."""
    over = over_limits(user, case)
    if step == "offer" and case.status == Status.DRAFT:
        has_limits = user.sum_limit is not None or user.extra_mortality_limit is not None
        if not over and has_limits and _gives_away_cover(case):
            over = "a rounded debt costs the office more than 5% of its premium"
        return over and f"This needs another user's approval, because {over}."
    if step == "approve":
        if user.pk in (case.referred_by_id, case.terms_set_by_id):
            return "A case must be approved by someone other than who rated or referred it."
        return over and f"You cannot approve this, because {over}."
    return ""


def next_steps(user: User, case: Case) -> list[str]:
    return [
        name
        for name, step in STEPS.items()
        if case.status in step.starts and not obstacle(user, case, name)
    ]


def take_step(*, user: User, case: Case, data: Any) -> Case:
    values = fields.validated(StepInputSerializer, data)
    name, step = values["step"], STEPS[values["step"]]
    if name == "approve" and "revision" not in values:
        raise InputError({"revision": "Give the revision that you are approving."})
    action = "reopened" if name == "reopen" else step.ends.value
    with history.changing(
        case, user=user, action=action, revision=values.get("revision"), comment=values["comment"]
    ) as change:
        if change.case.status not in step.starts:
            state = change.case.get_status_display().lower()
            raise ConflictError(
                {"step": f"“{step.label}” is not possible for a case that is {state}."}
            )
        if name in ("offer", "refer") and not change.case.current_offers:
            raise ConflictError({"step": "Save at least one offer first."})
        if reason := obstacle(user, change.case, name):
            raise PermissionDenied(reason)
        if effect := _EFFECTS.get(name):
            effect(change, user, values)
        change.case.status = step.ends
    return case


def _accept(change: history.Change, user: User, values: Mapping[str, Any]) -> None:
    case, current = change.case, change.case.current_offers
    if "offer" not in values and len(current) > 1:
        raise InputError({"offer": "Say which offer the client accepted."})
    offer = offers.find_offer(case, values.get("offer", current[0].number))
    start = values.get("start_date", case.start_date)
    if case.birth_date:
        age = age_on(case.birth_date, start, offer.product.basis.age_rule)
        if age != case.age:
            message = (
                f"The offer is for age {case.age}, but on this date the age is {age}. Quote again."
            )
            raise InputError({"start_date": message})
    case.accepted_offer, case.start_date = offer, start
    change.remarks[f"offer_{offer.number}"] = offers.summary(offers.quote_of(offer))


_EFFECTS: dict[str, Callable[[history.Change, User, Mapping[str, Any]], None]] = {
    "refer": lambda change, user, _: setattr(change.case, "referred_by", user),
    "approve": lambda change, user, _: setattr(change.case, "approved_by", user),
    "reopen": lambda change, *_: back_to_draft(change, withdraw=False),
    "accept": _accept,
}
