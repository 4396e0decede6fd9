"""Offering the demonstration office, and making it."""

from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from actuarial import InputError
from bases.models import AssumptionSet
from experience.models import Study
from experience.studies import starting as studies
from foundation.accounts.models import User
from foundation.audit import changes
from foundation.errors import GENERAL, ConflictError
from foundation.jobs import queue
from foundation.jobs.models import Status
from lienbook.demonstration import business
from lienbook.demonstration.models import Demonstration, Dismissal
from portfolios.models import Portfolio
from projections.runs.starting import project_register
from register.models import Policy, Takeover
from underwriting.models import Batch, Case, Person, Product, Thresholds
from valuation.runs.accepted import value_accepted


def obstacle() -> str:
    """Why it cannot be made now, or nothing."""
    if Demonstration.objects.exists():
        return "The demonstration office is here already."
    if any(model.objects.exists() for model in (Case, Policy, Takeover)):
        return "This office has cases or policies of its own, and synthetic ones never join them."
    if Person.objects.exists():
        return "This office has people of its own, and synthetic ones never join them."
    if Product.objects.filter(name__iexact=business.PRODUCT).exists():
        return f"This office has a product of its own named “{business.PRODUCT}”."
    return ""


def is_offered() -> bool:
    used = (Dismissal, Portfolio, Study, Batch)
    return not obstacle() and not any(model.objects.exists() for model in used)


def dismiss() -> None:
    Dismissal.objects.get_or_create(pk=1)


@transaction.atomic
def start(*, user: User) -> Demonstration:
    """The queued job that makes the office.

    The product is saved at once, since that is what shuts the register to real business.
    """
    Thresholds.locked()
    if why := obstacle():
        raise ConflictError({"status": why})
    left = AssumptionSet.current().filter(name__startswith=business.ASSUMPTIONS)
    product = business.add_product(user, left.count())
    job = Demonstration.objects.create(
        created_by=user, made={"product": product.pk, "assumptions": product.assumptions_id}
    )
    queue.send(job)
    return job


def make(job: Demonstration) -> dict[str, Any]:
    if "study" not in job.made:
        _write(job)
    if not job.is_ready():
        return {"status": Status.WAITING}
    if stopped := [calculation for calculation in job.calculations() if not calculation.is_done]:
        cause = " ".join(stopped[0].error_messages[:1]) or "It was cancelled."
        raise InputError({GENERAL: f"“{stopped[0]}” did not finish. {cause}"})
    return {}


@transaction.atomic
def _write(job: Demonstration) -> None:
    """Enters the business, and starts its calculations.

    It is one transaction, so a worker that is killed leaves no row, and the next starts afresh.
    """
    job.report()  # This holds the job's row, so a removal waits for the end or stops the start.
    year = timezone.localdate().year - 1
    user = job.created_by
    # Every policy is backdated, which needs a user with no limits. This is not saved.
    user.sum_limit = None
    user.extra_mortality_limit = None
    with changes.sample_data():
        job.made |= business.add_cases(user, year)
    (earlier,) = value_accepted(user=user, data={"date": date(year - 1, 12, 31)})
    request = {"date": date(year, 12, 31), "assumptions": job.made["assumptions"]}
    (projection,) = project_register(user=user, data=request)
    study = studies.demonstration(user=user)
    study.row().update(synthetic=True)
    job.made |= {
        "earlier": earlier.pk,
        "later": projection.portfolio.runs.get().pk,
        "projection": projection.pk,
        "study": study.pk,
    }
    job.report(made=job.made, progress=0.7)
