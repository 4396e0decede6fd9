"""All that a case needs of the policy that it becomes.

The register lies above underwriting. It implements :class:`Register`, and installs that when its
app is ready.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, Protocol

from django.core.exceptions import ImproperlyConfigured

from underwriting.models import Case, Document, Offer, Person


class IssuedPolicy(NamedTuple):
    id: int
    number: str


class PolicyCover(NamedTuple):
    policy_id: int
    case_id: int | None
    person_id: int
    amount: Decimal


class Register(Protocol):
    def issue(self, case: Case, offer: Offer) -> IssuedPolicy:
        """The new policy for an offer that has just been accepted."""

    def policy_of(self, case: Case) -> IssuedPolicy | None:
        """The case's policy, or None if the case has not been accepted."""

    def follow(self, case: Case) -> None:
        """Gives an accepted case's policy the case's present owner and search text."""

    def renumber(self, case: Case) -> None:
        """Numbers the case's policy, if it has one, by the reference that an erasure has made."""

    def cover_in_force(self, people: Sequence[Person]) -> list[PolicyCover]:
        """What each of these people's policies covers today."""

    def has_policies(self, person: Person, *, besides: Case) -> bool:
        """Whether the person has any policy that is not this case's."""

    def follow_person(self, person: Person) -> None:
        """Lets the person's policies be found by the name that the person now has."""

    def mark_of(self, document: Document) -> str:
        """The mark on one of a policy's papers that no longer holds, or nothing."""


_installed: Register | None = None


def install(implementation: Register) -> None:
    global _installed
    _installed = implementation


def register() -> Register:
    if _installed is None:
        raise ImproperlyConfigured("Underwriting needs “register” among the installed apps.")
    return _installed
