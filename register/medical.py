"""Who is shown the medical details of a policy, its events and its referrals.

It follows from who is shown the policy's case, which ``underwriting.authority.medical`` decides.
"""

from copy import copy
from typing import Any

from django.db.models import QuerySet

from register.models import ClosedReferral, Policy, PolicyEvent, PolicyNote, Referral
from terms.history import DEATH, REFUSAL
from underwriting.authority.medical import MedicalAccess
from underwriting.models import Document, Person

GROUPS_WITHHELD = (
    "Medical details are restricted, so only admins see the register's groups by impairment."
)
_MEDICAL_IN_A_REQUEST = ("cause", "comment", "reason")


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
        return documents if self.sees(policy.case) else documents.none()

    def require_claim(self, policy: Policy) -> None:
        """Refuses a user who is not shown what a claim on the policy turns on."""
        self.require(policy.case)

    def require_person(self, person: Person) -> None:
        """Refuses a change to a person by a user who could change none of their cases."""
        cases = list(person.cases.all())
        if cases and not any(self.sees(case) for case in cases):
            self.require(cases[0])

    def sees_event(self, event: PolicyEvent) -> bool:
        is_own = self.user.pk in (event.user_id, event.approved_by_id)
        return is_own or self._sees_notes_on(event.policy)

    def may_reverse(self, event: PolicyEvent) -> bool:
        return event.kind not in (DEATH, REFUSAL) or self.sees_event(event)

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
        is_approving_a_claim = approving and approving.figures.get("claim")
        if is_approving_a_claim or self.sees(policy.case):
            return policy.case.exclusions
        return []

    def _sees_notes_on(self, policy: Policy) -> bool:
        """Whether the user is shown everyone's comments on the policy.

        Anyone can put a policy with no case on their own desk, so its owner has no standing.
        """
        return self.sees_all or (policy.case is not None and self.sees(policy.case))


def _without_cause(figures: dict[str, Any]) -> dict[str, Any]:
    """An event's figures less a claim's working, which tells of an accident or an exclusion."""
    if not figures.get("claim"):
        return figures
    shown = {**figures, "working": []}
    del shown["claim"]
    return shown
