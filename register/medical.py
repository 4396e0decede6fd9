"""Who is shown the medical details of a policy, its events and its referrals.

It follows from who is shown the policy's case, which ``underwriting.authority.medical`` decides.
Sight of one case or claim never gives sight of the person's others. So nothing is gained by
opening a case for them, merging with them or notifying their death.
"""

from collections.abc import Callable
from copy import copy
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from foundation.accounts.models import User
from register.models import Claim, ClosedReferral, Policy, PolicyEvent, PolicyNote, Referral
from terms.history import CLAIM_STEPS, DEATH, NOTICE, REFUSAL, VOIDING
from terms.money.claims import CAUSES
from underwriting.authority.medical import MedicalAccess
from underwriting.models import Document, Person, PersonEvent

GROUPS_WITHHELD = (
    "Medical details are restricted, so only admins see the register's groups by impairment."
)
CLAIM_WITHHELD = (
    "Medical details are restricted, so only those who deal with this claim, its approvers and "
    "admins see it, or decide it."
)
_DECISIONS = (DEATH, REFUSAL, VOIDING)
_MEDICAL_IN_A_REQUEST = ("cause", "comment", "reason")
# Whether a referral is for a user to decide. That rule lies above this one, and is installed.
_may_decide: Callable[[User, Referral], bool]


def install(may_decide: Callable[[User, Referral], bool]) -> None:
    global _may_decide
    _may_decide = may_decide


class PolicyAccess(MedicalAccess):
    """One user, for the length of one request. A copy that it gives is to show, never to save."""

    @property
    def sees_register_by_impairment(self) -> bool:
        """Whether the user is shown a study of the register grouped by impairment.

        No pooling would do. One death, or the difference of two periods, points to a policy.
        """
        return self.sees_all

    def policy_documents(self, policy: Policy) -> QuerySet[Document]:
        """The policy's papers, or none of them, since they word the exclusions."""
        documents = policy.documents.select_related("created_by")
        if not self.sees(policy.case):
            return documents.none()
        return documents if self.sees_claim(policy) else documents.filter(claim=None)

    def require_claim(self, policy: Policy) -> None:
        """Refuses a user who is not shown what a claim on the policy turns on."""
        if not self.sees_claim(policy):
            raise PermissionDenied(CLAIM_WITHHELD)

    def sees_claim(self, policy: Policy) -> bool:
        """Whether the user is shown the cause, reason, working and papers of the policy's claim.

        With no case, the claim is anyone's to take up, until it holds something medical.
        """
        if self.deals_with_claim(policy):
            return True
        if policy.case is None and not _holds_medical_details(policy):
            return True
        return self._is_asked_to_decide(policy)

    def claim(self, claim: Claim) -> Claim:
        """The claim as the user is shown it."""
        if self.sees_claim(claim.policy):
            return claim
        shown = copy(claim)
        shown.cause = ""
        shown.reason = ""
        return shown

    def deals_with_claim(self, policy: Policy) -> bool:
        """Whether the user sees its case or decided it, or with no case, gave it its details."""
        if self.user.pk is None:  # The stand-in by whose limits a referral is explained.
            return self.sees_all
        if self._sees_notes_on(policy):
            return True
        decisions = _standing_events(policy).filter(kind__in=_DECISIONS)
        if decisions.filter(Q(user=self.user) | Q(approved_by=self.user)).exists():
            return True
        return policy.case is None and self._gave_details(policy)

    def _gave_details(self, policy: Policy) -> bool:
        """Whether the user gave the claim a cause or evidence, or once decided it."""
        if _evidence(policy).filter(created_by=self.user).exists():
            return True
        if policy.events.filter(kind__in=(DEATH, REFUSAL), user=self.user).exists():
            return True
        changes = PersonEvent.objects.filter(person=policy.person_id, facts__policy=policy.pk)
        if any("cause" in line.facts.get("fields", ()) for line in changes.filter(user=self.user)):
            return True
        notice = _standing_events(policy).filter(kind=NOTICE).last()
        if not (notice and notice.user_id == self.user.pk):
            return False
        # Notifying a death afresh must not open the evidence that an earlier notice gathered.
        has_earlier_evidence = _evidence(policy).filter(created_at__lt=notice.recorded_at).exists()
        return notice.comment.startswith(tuple(CAUSES.values())) and not has_earlier_evidence

    def _is_asked_to_decide(self, policy: Policy) -> bool:
        """Whether a decision on the claim, or its reversal, waits for this user's approval."""
        referral = Referral.objects.filter(policy=policy).first()
        if referral is None:
            return False
        kind = referral.request["kind"]
        if kind == "reversal" and (undone := _standing_events(policy).last()):
            kind = undone.kind
        return kind in _DECISIONS and _may_decide(self.user, referral)

    def require_person(self, person: Person) -> None:
        """Refuses a change to a person by a user who could change none of their cases."""
        cases = list(person.cases.all())
        if cases and not any(self.sees(case) for case in cases):
            self.require(cases[0])

    def sees_event(self, event: PolicyEvent) -> bool:
        is_own = self.user.pk in (event.user_id, event.approved_by_id)
        if is_own or self._sees_notes_on(event.policy):
            return True
        if event.kind not in CLAIM_STEPS:
            return False
        return self.deals_with_claim(event.policy) or self._is_asked_to_decide(event.policy)

    def may_reverse(self, event: PolicyEvent) -> bool:
        if event.kind == VOIDING and not Claim.objects.filter(policy=event.policy).exists():
            return True
        return event.kind not in _DECISIONS or self.sees_event(event)

    def event(self, event: PolicyEvent) -> PolicyEvent:
        """The event as the user is shown it. Its note holds the comment, and a death's cause."""
        if self.sees_event(event):
            return event
        shown = copy(event)
        shown.note = PolicyNote()
        shown.figures = _without_cause(event.figures)
        return shown

    def referral(self, referral: Referral, *, can_approve: bool) -> Referral:
        """The referral as the user is shown it. Both its referrer and its approver see it all."""
        if can_approve or self.user.pk == referral.user_id or self._sees_notes_on(referral.policy):
            return referral
        shown = copy(referral)
        shown.request = {
            name: value
            for name, value in referral.request.items()
            if name not in _MEDICAL_IN_A_REQUEST
        }
        shown.figures = _without_cause(referral.figures)
        return shown

    def closed_referrals(self, policy: Policy) -> list[ClosedReferral]:
        """The policy's closed referrals, without the comments that the user is not shown."""
        referrals = list(policy.closed_referrals.select_related("user", "closed_by"))
        if not referrals or self._sees_notes_on(policy):
            return referrals
        for referral in referrals:
            if self.user.pk not in (referral.user_id, referral.closed_by_id):
                referral.comment = ""
                referral.answer = ""
        return referrals

    def exclusions(self, policy: Policy, *, approving: Referral | None = None) -> list[str]:
        """The policy's exclusions, if the user is shown them.

        Whoever is asked to approve a death claim must know what is not covered.
        """
        if policy.case is None:
            return []
        is_approving_a_claim = approving and approving.request["kind"] in (DEATH, REFUSAL)
        if is_approving_a_claim or self.sees(policy.case):
            return policy.case.exclusions
        return []

    def _sees_notes_on(self, policy: Policy) -> bool:
        """Whether the user is shown everyone's comments on the policy.

        Anyone can put a policy with no case on their own desk, so its owner has no standing.
        """
        return self.sees_all or (policy.case is not None and self.sees(policy.case))


def _standing_events(policy: Policy) -> QuerySet[PolicyEvent]:
    undone = policy.events.exclude(reverses=None).values("reverses")
    return policy.events.filter(reverses=None).exclude(pk__in=undone)


def _evidence(policy: Policy) -> QuerySet[Document]:
    return Document.objects.filter(claim__policy=policy, kind=Document.Kind.EVIDENCE)


def _holds_medical_details(policy: Policy) -> bool:
    has_words = Claim.objects.filter(policy=policy).exclude(cause="", reason="").exists()
    return has_words or _evidence(policy).exists()


def _without_cause(figures: dict[str, Any]) -> dict[str, Any]:
    """An event's figures less a claim's working, which tells of an accident or an exclusion."""
    if not figures.get("claim"):
        return figures
    shown = {**figures, "working": []}
    if shown.pop("claim").get("is_declined"):  # It then reads as any other refusal does.
        shown["summary"] = "The claim is declined."
    return shown
