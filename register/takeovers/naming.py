"""What a worker does to name the lives of a book that was taken over without them."""

from collections.abc import Mapping
from typing import Any

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from actuarial import InputError
from foundation.jobs.models import Status
from foundation.storage import files
from portfolios.models import Portfolio
from portfolios.policyfile.policies import REFUSED
from register.models import Naming, Policy, Takeover
from register.policies import listing
from register.takeovers import original
from register.takeovers.lives import Life, Lives
from register.takeovers.people import People
from register.takeovers.remarks import Remarks
from underwriting.models import Person

Row = Mapping[str, Any]
_YEARS_IN_DOUBT = 2  # between an age at issue and the years of birth and issue
_CHANGED = "One of its policies has just been changed, so nothing was saved. Try again."


def nameless_policies(takeover: Takeover) -> QuerySet[Policy]:
    """The book's policies that can be given a name. An erased one never is."""
    is_nameless = Q(person=None) | Q(person__name="", person__erased_at=None)
    return takeover.policies.filter(is_nameless, erased_at=None)


def name_book(job: Naming) -> dict[str, Any]:
    """Gives each nameless policy the life of the row with its number: all that can be, or none."""
    portfolio = job.portfolio
    if not (portfolio and portfolio.is_done):
        raise InputError({"portfolio": "The portfolio has been deleted, or is being read again."})
    names = _Names(job.takeover, portfolio)
    for done, chunk in enumerate(portfolio.chunks, 1):
        for row in files.read_frame(chunk.file).iter_rows(named=True):
            names.take(row)
        job.report(progress=0.5 * done / len(portfolio.chunks))
    if not names.lives:
        job.report(remarks=names.remarks.first())
        raise InputError({"portfolio": "None of its rows names a policy that has no name."})
    _save(job, names)
    return {}


class _Names:
    """Gathers the lives that a file gives for a book's nameless policies."""

    def __init__(self, takeover: Takeover, portfolio: Portfolio) -> None:
        self.remarks = Remarks()
        self.lives: list[Life] = []
        self.policies: dict[int, Policy] = {}  # by row
        self._headings = portfolio.headings
        self._prefix = takeover.options["prefix"]
        self._numbers = set(takeover.policies.values_list("number", flat=True))
        nameless = nameless_policies(takeover).select_related("person")
        self._nameless = {policy.number: policy for policy in nameless}
        self._file = Lives(portfolio, self.remarks)
        original.read(portfolio, self._file)

    def take(self, row: Row) -> None:
        number = f"{self._prefix}{row['policy_id']}"
        if number not in self._numbers:  # A file made from the register has the prefix already.
            number = row["policy_id"]
        policy = self._nameless.get(number)
        if policy is None:
            return
        if doubt := _doubt(row, policy):
            field, cause = doubt
            cause += ", so the policy was not given this name."
            self.remarks.add(row["row"], self._headings.get(field, ""), cause)
        elif life := self._file.of(row, policy):
            self.lives.append(life)
            self.policies[life.row] = self._nameless.pop(number)


def _doubt(row: Row, policy: Policy) -> tuple[str, str] | None:
    """The field in which a row is not like the policy with its number, and how."""
    if row[REFUSED]:
        return "", "This is one of the portfolio's bad rows"
    if row.get("issue_date") not in (None, policy.start_date):
        return "issue_date", "The policy with this number was issued on another day"
    born = row.get("birth_date")
    if born is None:
        return None
    age = policy.start_date.year - born.year
    if born > policy.start_date or abs(age - policy.terms["issue_age"]) > _YEARS_IN_DOUBT:
        return "birth_date", "This does not agree with the policy's age at issue"
    if policy.person and policy.person.birth_date not in (None, born):
        return "birth_date", "The policy's life has another date of birth"
    return None


def _save(job: Naming, names: _Names) -> None:
    takeover = job.takeover
    policies = names.policies
    nameless: dict[int, Person] = {
        row: policy.person for row, policy in policies.items() if policy.person
    }
    people = People(names.lives, takeover=takeover.pk, remarks=names.remarks, nameless=nameless)
    search_texts = {
        row: listing.search_text(policy.number, None, people.of(row))
        for row, policy in policies.items()
    }
    statement = f"UPDATE {Policy._meta.db_table} SET person_id = %s, search_text = %s WHERE id = %s"
    with transaction.atomic(), connection.cursor() as cursor:
        # An undo takes this lock first too, and deletes this job.
        list(takeover.row().select_for_update())
        job.report(status=Status.DONE, progress=1, finished_at=timezone.now())
        people.lock()
        _lock_unchanged(takeover, list(policies.values()))
        people.save(job.created_by)
        changes = [(people.id_of(row), search_texts[row], policies[row].pk) for row in policies]
        cursor.executemany(statement, changes)
        people.follow_deaths(job.created_by)
        counts = {
            "policies_named": len(policies),
            "policies_nameless": nameless_policies(takeover).count(),
        }
        job.row().update(controls=counts | people.controls, remarks=names.remarks.first())


def _lock_unchanged(takeover: Takeover, policies: list[Policy]) -> None:
    """Locks the book's policies, and refuses if one of these has since been named or erased."""
    locked = takeover.policies.select_for_update().filter(erased_at=None).order_by("pk")
    current = set(locked.values_list("pk", "person"))
    if any((policy.pk, policy.person_id) not in current for policy in policies):
        raise InputError({"portfolio": _CHANGED})
