"""The referral that waits on a policy, and what is kept of one that is not approved."""

from collections.abc import Mapping
from typing import Any

from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.models import ClosedReferral, Policy, Referral
from register.policies.kinds import KINDS
from terms.history import CLAIM_STEPS, DEATH
from terms.money import claims
from underwriting.cases.editing import ERASED


def on(policy: Policy) -> Referral | None:
    """The referral that waits on the policy, if there is one."""
    return Referral.objects.filter(policy=policy).select_related("user", "referred_to").first()


def in_the_way(user: User, referral: Referral | None) -> str:
    """Why a user can neither record nor refer another event, or nothing."""
    if not referral or referral.user == user:
        return ""
    return (
        f"{referral.user} has referred a {KINDS[referral.request['kind']].noun} on this policy. "
        "That must be approved, refused or withdrawn first."
    )


def make_way(user: User, policy: Policy, kind: str) -> None:
    """Withdraws the user's own referral, for a new event or referral. Another's refuses that."""
    if kind not in CLAIM_STEPS:
        _require_no_death_waiting(policy)
    referral = on(policy)
    if obstacle := in_the_way(user, referral):
        raise ConflictError({"referral": obstacle})
    if referral:
        close(referral, user)


def _require_no_death_waiting(policy: Policy) -> None:
    """A death that was referred with no notice stops the person's other policies meanwhile."""
    if not policy.person or policy.person.death_date:
        return
    waiting = Referral.objects.filter(policy__person=policy.person, request__kind=DEATH)
    if referral := waiting.exclude(policy=policy).first():
        message = f"This person's death is waiting for approval, on policy {referral.policy}."
        raise ConflictError({"referral": message})


def close(referral: Referral, user: User, answer: str = "") -> ClosedReferral:
    """What is kept of the referral, once the user has withdrawn or refused it."""
    policy = referral.policy
    if user == referral.user:
        outcome = ClosedReferral.Outcome.WITHDRAWN
    else:
        outcome = ClosedReferral.Outcome.REFUSED
    closed = policy.closed_referrals.create(
        kind=referral.request["kind"],
        date=referral.figures["date"],
        summary=referral.figures["summary"],
        comment=referral.request["comment"],
        user=referral.user,
        outcome=outcome,
        answer="" if policy.erased_at else answer,
        closed_by=user,
    )
    referral.delete()
    return closed


def erased(request: Mapping[str, Any], figures: Mapping[str, Any]) -> dict[str, Any]:
    """A referred request without its personal words. It can still be approved.

    A correction's date of birth gives way to the age that it came to.
    """
    kept = {**request, "comment": ERASED}
    for name in ("reason", "reference"):
        if kept.get(name):
            kept[name] = ERASED
    if kept.get("cause") == claims.ILLNESS:  # The figures are the same.
        kept["cause"] = "other"
    if kept.pop("birth_date", None) and figures.get("correction"):
        kept["age"] = figures["correction"]["restated"][0]["terms"]["issue_age"]
    return kept
