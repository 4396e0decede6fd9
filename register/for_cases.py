"""The register's side of ``underwriting.issued_policies``, which says what each method is for."""

from collections.abc import Sequence

from django.utils import timezone

from register import documents, erasure
from register.models import Policy
from register.policies import cover, listing
from register.policies.timeline import timelines_of
from underwriting.contracts import issuing
from underwriting.issued_policies import IssuedPolicy, PolicyCover, Register
from underwriting.models import Case, Document, Offer, Person


class RegisterForCases(Register):
    def issue(self, case: Case, offer: Offer) -> IssuedPolicy:
        number = issuing.free_number(Policy.objects, case.reference)
        policy = Policy.objects.create(
            number=number, person=case.person, **issuing.issued(case, offer)
        )
        return IssuedPolicy(policy.pk, policy.number)

    def policy_of(self, case: Case) -> IssuedPolicy | None:
        row = Policy.objects.filter(case=case).values_list("pk", "number").first()
        return IssuedPolicy(*row) if row else None

    def follow(self, case: Case) -> None:
        for policy in Policy.objects.filter(case=case).only("number"):
            search_text = listing.search_text(policy.number, case, case.person)
            Policy.objects.filter(pk=policy.pk).update(search_text=search_text, owner=case.owner)

    def follow_person(self, person: Person) -> None:
        for policy in person.policies.select_related("case"):
            search_text = listing.search_text(policy.number, policy.case, person)
            Policy.objects.filter(pk=policy.pk).update(search_text=search_text)

    def has_policies(self, person: Person, *, besides: Case) -> bool:
        return person.policies.exclude(case=besides).exists()

    def renumber(self, case: Case) -> None:
        if policy := Policy.objects.filter(case=case).first():
            erasure.renumber(policy, case.reference)

    def cover_in_force(self, people: Sequence[Person]) -> list[PolicyCover]:
        covers = []
        for timeline in timelines_of(Policy.objects.filter(person__in=people)):
            policy = timeline.policy
            assert policy.person_id
            amount = cover.on(timeline, timezone.localdate())
            covers.append(PolicyCover(policy.pk, policy.case_id, policy.person_id, amount))
        return covers

    def mark_of(self, document: Document) -> str:
        return documents.mark_of(document)
