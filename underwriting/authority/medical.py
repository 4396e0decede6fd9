"""Who is shown medical details, and what those are. The register's rules build on these.

With the office's setting on, they are for a case's owner, its approvers and admins. Anyone else
gets copies without them, and cannot change the case. So an outsider can neither become one of
those people, nor save over what they were not shown.

The rating's total is not withheld. It is the price, which offers, limits and valuations all show.
"""

from copy import copy
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet

from foundation.accounts.models import User
from foundation.audit.models import Privacy
from underwriting.authority.cases import Authority
from underwriting.models import Case, Document, Event, PersonalDetails

WITHHELD = "Only the case's owner, its approvers and admins see its medical details, or change it."
# Of an event's personal details, all but these are withheld, and so is any that is added later.
_NOT_MEDICAL = ("applicant", "address", "birth_date")


class MedicalAccess:
    """One user, for the length of one request."""

    def __init__(self, user: User) -> None:
        self.user = user
        self.sees_all = user.is_admin or not Privacy.get().restrict_medical

    def sees(self, case: Case | None) -> bool:
        """Whether the user is shown the case's medical details.

        A policy that was taken over has no case, and its papers hold nothing medical.
        """
        if self.sees_all or case is None:
            return True
        if self.user.pk in (case.owner_id, case.approved_by_id, case.referred_to_id):
            return True
        if case.status != Case.Status.REFERRED:
            return False
        referred = Authority(case).referred
        if referred.waits_for:
            return False
        return not referred.to_decide(self.user)  # It is put to anyone who can approve it.

    def require(self, case: Case | None) -> None:
        if not self.sees(case):
            raise PermissionDenied(WITHHELD)

    def approval(self, case: Case, approval: dict[str, Any]) -> dict[str, Any]:
        """What an approver is told, as the user is shown it.

        Some reasons say what the guide makes of the life, and ``shown`` is a hash of them.
        """
        if self.sees(case):
            return approval
        return {**approval, "reasons": [], "shown": ""}

    def may_reassign(self, case: Case) -> bool:
        """Whether the user may. An approver may not, since their sight of it would then last."""
        return self.sees_all or self.user.pk == case.owner_id

    def case(self, case: Case) -> Case:
        """The case as the user is shown it. It may be a copy, so it is never to be saved."""
        if self.sees(case):
            return case
        shown = copy(case)
        shown.impairments = []
        shown.exclusions = []
        shown.notes = ""
        shown.claim = None
        return shown

    def history(self, case: Case) -> list[Event]:
        """The case's events as the user is shown them."""
        events = list(case.events.select_related("user", "personal"))
        if self.sees(case):
            return events
        for event in events:
            changes = event.personal.changes if hasattr(event, "personal") else {}
            shown = {name: changes[name] for name in _NOT_MEDICAL if name in changes}
            event.personal = PersonalDetails(changes=shown)
            event.changes.pop("reason", None)  # for approval
        return events

    def documents(self, case: Case) -> QuerySet[Document]:
        """The case's documents, or none of them.

        Even a file's name may be medical, and a letter words the exclusions.
        """
        documents = case.documents.select_related("created_by")
        return documents if self.sees(case) else documents.none()
