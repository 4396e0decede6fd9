"""Erasing a person, with all their cases, policies and claims. The figures stay, as accounts."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from foundation.accounts.models import User
from foundation.audit import log
from foundation.audit.models import Action
from foundation.errors import ConflictError
from foundation.jobs.managing import purge
from foundation.storage import sqlite
from portfolios.models import Portfolio
from register.models import Claim, Naming, Policy, PolicyNote
from register.policies import pending
from register.signals import impairments_erased
from terms.history import DEATH
from underwriting import erasure as underwriting
from underwriting.authority import lives
from underwriting.authority.names import searchable
from underwriting.batches import mentions, searching, uploading
from underwriting.cases import claims, documents
from underwriting.cases.editing import ERASED
from underwriting.contracts.issuing import free_number
from underwriting.models import Batch, BatchSearch, Case, Document, Person
from underwriting.people import records

Subject = Person | Case | Policy


@dataclass(frozen=True)
class Scope:
    """All that one erasure reaches. A policy from a book with no names may have no person."""

    person: Person | None
    duplicates: list[Person]
    cases: list[Case]
    policies: list[Policy]

    @property
    def people(self) -> list[Person]:
        return [self.person, *self.duplicates] if self.person else []

    def sought(self) -> mentions.Person:
        """Every name and reference by which a batch may know the person."""
        names = set()
        references = {policy.number for policy in self.policies}
        for record in self.people:
            names.update([record.name, *(record.former_names or ())])
        for case in self.cases:
            names |= underwriting.every_value(case, "applicant")
            references |= underwriting.every_value(case, "reference")
        return mentions.Person(names=names - {"", ERASED}, references=references)

    def near_matches(self) -> list[Person]:
        """Those who may be the same person. An admin must judge each, so none is erased."""
        if self.person is None:
            return []
        near = lives.same_life(self.person).others
        for case in self.cases:
            near += [namesake.life_assured for namesake in lives.likely_duplicates(case)]
        return [one for one in dict.fromkeys(near) if one != self.person and not one.erased_at]

    def books(self) -> list[Portfolio]:
        """The uploads from which the policies came, or were named. Their files are not altered."""
        ids = {policy.takeover for policy in self.policies} - {None}
        is_source = Q(takeovers__in=ids) | Q(
            pk__in=Naming.objects.filter(takeover__in=ids).values("portfolio")
        )
        return list(Portfolio.objects.filter(is_source).distinct())


def scope_of(subject: Subject) -> Scope:
    """What erasing a person, or the person of a case or a policy, would reach."""
    person = subject.survivor() if isinstance(subject, Person) else subject.person
    if person is None:
        assert isinstance(subject, Policy)
        return Scope(None, [], [], [subject])
    return Scope(
        person,
        lives.with_duplicates(person)[1:],
        list(person.cases.order_by("pk")),
        list(person.policies.select_related("claim").order_by("pk")),
    )


def _locked_scope(subject: Subject) -> Scope:
    """The scope as it now stands, with its person, cases and policies locked in that order."""
    if isinstance(subject, Person):
        subject = records.locked(subject.survivor())
    else:
        person = records.lock_person_of(type(subject).objects.filter(pk=subject.pk))
        if person is None:
            assert isinstance(subject, Policy)
            subject = subject.locked()
            if subject.person_id:
                raise ConflictError({"person": "This policy has just been named. Look again."})
        else:
            subject = person
    scope = scope_of(subject)
    for model, rows in ((Case, scope.cases), (Policy, scope.policies)):
        ids = [row.pk for row in rows]
        list(model.objects.select_for_update().filter(pk__in=ids).order_by("pk").values("pk"))
    return scope


@transaction.atomic
def start_search(subject: Subject) -> BatchSearch | None:
    """A search of the batches, for a page to show.

    The lock keeps it from writing down a name that is being erased at that moment.
    """
    return searching.start(_locked_scope(subject).sought())


def erase(*, user: User, subject: Subject, data: Any = None) -> None:
    """Erases the subject's person, and deletes the batches that hold them.

    The files are searched first. If the storage is away, the names are still there next time.
    """
    replace_references = underwriting.replaces_reference(data)
    scope = scope_of(subject)
    searched_for = scope.sought()
    batches = searching.batches_with(searched_for)
    with transaction.atomic():
        scope = _locked_scope(subject)
        if not searched_for.covers(scope.sought()):
            message = "This person was changed while the batches were searched. Look again."
            raise ConflictError({"person": message})
        _delete_batches(scope, batches)
        _erase(scope, user, replace_references=replace_references)
    uploading.delete_leftovers()
    subject.refresh_from_db()


def _delete_batches(scope: Scope, batches: list[Batch]) -> None:
    """Logs the erasure, and deletes the batches.

    Each goes whole, since a file with rows taken out would no longer be what was uploaded.
    """
    subjects = [f"cases/{case.pk}" for case in scope.cases]
    subjects += [f"policies/{policy.pk}" for policy in scope.policies if not policy.case_id]
    addresses = ", ".join(f"batches/{batch.pk}" for batch in batches)
    for subject in subjects or [f"people/{record.pk}" for record in scope.people]:
        log.record(Action.ERASED, subject, f"With {addresses}" if batches else "")
    for batch in batches:
        purge(batch)


def _erase(scope: Scope, user: User, *, replace_references: bool) -> None:
    references = scope.sought().references
    if scope.person:
        underwriting.erase_records(scope.person, scope.duplicates, user)
    for policy in scope.policies:
        _erase_policy(policy)
        if replace_references and not policy.case_id:
            renumber(policy, f"P{policy.pk:06}")
    for case in scope.cases:
        underwriting.erase_case(case, user, replace_reference=replace_references)
    if scope.cases:
        underwriting.erase_citations(references)
    insured = {policy.case_id for policy in scope.policies}
    if any(case.impairments for case in scope.cases if case.pk in insured):
        impairments_erased.send(Case)
    searching.forget()
    transaction.on_commit(sqlite.scrub)


def renumber(policy: Policy, wanted: str) -> None:
    """Gives an erased policy a number that says nothing of the person."""
    number = free_number(Policy.objects.exclude(pk=policy.pk), wanted)
    if number != policy.number:
        Policy.objects.filter(pk=policy.pk).update(
            number=number, search_text=searchable(number), revision=F("revision") + 1
        )


def _erase_policy(policy: Policy) -> None:
    Policy.objects.filter(pk=policy.pk).update(
        erased_at=policy.erased_at or timezone.now(),
        policyholder=None,
        beneficiaries=None,
        search_text=searchable(policy.number),
    )
    Claim.objects.filter(policy=policy).update(cause="", reason="", payees=[], payment_reference="")
    PolicyNote.objects.filter(event__policy=policy).delete()
    for death in policy.events.filter(kind=DEATH):
        figures = claims.event_without_working(death.figures)
        policy.events.filter(pk=death.pk).update(figures=figures)
    if referral := pending.on(policy):
        referral.request = pending.erased(referral.request, referral.figures)
        referral.save(update_fields=["request"])
    policy.closed_referrals.update(comment="", answer="")
    documents.delete_with_files(Document.objects.filter(Q(policy=policy) | Q(claim__policy=policy)))
