"""Removing the demonstration office, with all that users have built on it."""

from functools import partial

from django.db import transaction
from django.db.models import ProtectedError, Q, QuerySet
from django.utils import timezone

from bases.models import AssumptionSet
from experience.models import Study
from foundation.errors import ConflictError
from foundation.jobs.managing import purge
from foundation.storage import files, sqlite
from lienbook.demonstration import making
from lienbook.demonstration.models import Demonstration
from portfolios.models import Portfolio
from projections.models import ProjectionRun
from register.models import Claim, ClosedReferral, Policy, PolicyEvent, PolicyNote, Referral
from underwriting import models as underwriting
from valuation.models import Run


def batches() -> QuerySet[underwriting.Batch]:
    """The users' own batches on the synthetic product, which stand in the way of removal."""
    return underwriting.Batch.objects.filter(product__synthetic=True).select_related("created_by")


@transaction.atomic
def remove() -> list[str]:
    """Removes the office, and gives a sentence on whatever had to stay."""
    if not (job := Demonstration.objects.select_for_update().first()):
        raise ConflictError({"status": "There is no demonstration office to remove."})
    products = underwriting.Product.objects.filter(synthetic=True)
    if batch := batches().first():
        message = f"Batch {batch.pk}, “{batch}”, is a user's own file on the synthetic product."
        raise ConflictError({"status": f"{message} Delete it first."})
    people = _locked_people()
    _remove_cases()
    _remove_people(people)
    _remove_calculations()
    underwriting.Listing.objects.filter(name__in=products.values("name")).delete()
    products.delete()
    kept = _remove_assumptions(job.made["assumptions"])
    job.delete()
    making.dismiss()
    transaction.on_commit(sqlite.scrub)
    return kept


def _locked_people() -> QuerySet[underwriting.Person]:
    """Everyone. The office is not made where there is a person, and admits no real one after."""
    people = underwriting.Person.objects.all()
    list(people.select_for_update().order_by("pk").values_list("pk"))
    return people


def _remove_people(people: QuerySet[underwriting.Person]) -> None:
    people.update(merged_into=None)
    people.delete()


def _remove_cases() -> None:
    """The triggers refuse to delete any event that was not written as synthetic."""
    products = underwriting.Product.objects.filter(synthetic=True)
    cases = underwriting.Case.objects.filter(product__in=products)
    policies = Policy.objects.filter(case__in=cases)
    list(cases.select_for_update().values_list("pk"))  # The same order of locks as a step takes.
    underwriting.Thresholds.locked()
    is_theirs = Q(case__in=cases) | Q(policy__in=policies) | Q(claim__policy__in=policies)
    documents = underwriting.Document.objects.filter(is_theirs)
    transaction.on_commit(partial(files.delete, *(document.file for document in documents)))
    documents.delete()
    Claim.objects.filter(policy__in=policies).delete()
    Referral.objects.filter(policy__in=policies).delete()
    ClosedReferral.objects.filter(policy__in=policies).delete()
    PolicyNote.objects.filter(event__policy__in=policies).delete()
    for event in PolicyEvent.objects.filter(policy__in=policies).order_by("-number"):
        event.delete()  # One by one, since a reversal must go before what it reverses.
    policies.delete()
    cases.update(accepted_offer=None, erased_at=timezone.now())
    underwriting.PersonalDetails.objects.filter(event__case__in=cases).delete()
    underwriting.Event.objects.filter(case__in=cases).delete()
    underwriting.Offer.objects.filter(case__in=cases).delete()
    cases.delete()


def _remove_calculations() -> None:
    """Signed ones go too. No real run can follow or supersede a synthetic one."""
    portfolios = Portfolio.objects.filter(synthetic=True)
    Run.objects.filter(portfolio__in=portfolios).update(previous=None)
    for model in (Run, ProjectionRun):
        runs = model.objects.filter(portfolio__in=portfolios)
        runs.update(superseded_by=None)
        for run in runs:
            purge(run)
    for portfolio in portfolios:
        purge(portfolio)
    for study in Study.objects.filter(synthetic=True):
        purge(study)


def _remove_assumptions(first: int) -> list[str]:
    versions = AssumptionSet.objects.get(pk=first).versions()
    if len(versions) > 1:
        return [f"“{versions[0].name}” stay, since a user has saved a version of them."]
    try:
        versions.delete()
    except ProtectedError:
        return [f"“{versions[0].name}” stay, since a product or projection of yours uses them."]
    return []
