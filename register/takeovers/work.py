"""What a worker does for a takeover."""

import datetime
from collections import Counter
from decimal import Decimal
from typing import Any

import polars as pl
from django.db import IntegrityError, transaction
from django.utils import timezone

from actuarial import InputError
from bases.models import Basis
from foundation import words
from foundation.jobs.models import Status
from foundation.money import cents
from foundation.storage import files
from portfolios.models import Portfolio
from portfolios.policyfile import states
from portfolios.policyfile.policies import REFUSED
from portfolios.uploads.bad_rows import BadRows
from register.models import Policy, Takeover
from register.policies import listing
from register.takeovers import original, premiums
from register.takeovers.bulk import PreparedRows
from register.takeovers.flat_extras import FlatExtras
from register.takeovers.lives import Life, Lives
from register.takeovers.people import People
from register.takeovers.policies import HAS_EXIT, policy_from
from register.takeovers.remarks import Remarks
from register.takeovers.rows import readied
from terms.cells import FLAT_EXTRAS
from underwriting.models import Product

_LISTED = 200
_TAKEN = "The register has this number already. A prefix keeps a book apart."
_LARGEST_SUM = 1e15  # A refused row may state anything.


def load(job: Takeover) -> dict[str, Any]:
    """Takes a portfolio's rows into the register: all that can be, or none.

    The job is marked done in the transaction that loads it, so it can never load twice.
    """
    portfolio = job.portfolio
    if not (portfolio and portfolio.is_done):
        raise InputError({"portfolio": "The portfolio has been deleted, or is being read again."})
    book = _Book(job, portfolio)
    for done, chunk in enumerate(portfolio.chunks, 1):
        book.take(files.read_frame(chunk.file))
        job.report(progress=0.5 * done / len(portfolio.chunks))
    problems = sorted(book.problems, key=lambda problem: problem["row"])
    job.report(controls=book.controls, problems=problems[:_LISTED])
    refused = book.counts["refused"]
    if not book.policies or (refused and not job.options["skip_bad_rows"]):
        advice = "Correct the file"
        if book.policies:
            advice += ", or choose to skip bad rows"
        message = f"{words.counted(refused, 'row')} cannot be taken over, so none was. {advice}."
        raise InputError({"skip_bad_rows": message})
    _insert(job, book)
    return {}


class _Book:
    """Gathers the policies of a file, the first of its problems, and its control totals."""

    def __init__(self, job: Takeover, portfolio: Portfolio) -> None:
        options = job.options
        self._job = job
        self._portfolio = portfolio
        self._assumptions = Basis.objects.get(pk=options["basis"]).assumptions
        self._last_age = max(table.last_age for table in self._assumptions.tables.values())
        self._today = timezone.localdate()
        self._as_at = datetime.date.fromisoformat(options["date"]) if "date" in options else None
        self._numbers_in_use = set(Policy.objects.values_list("number", flat=True))
        self.remarks = Remarks()
        self._flat_extras = FlatExtras(portfolio)
        self._lives = Lives(portfolio, self.remarks)
        original.read(portfolio, self._flat_extras, self._lives)
        product = Product.objects.filter(pk=options["product"]).first()
        self._factors = product.premium_factors if product else {}
        self._sums = dict.fromkeys(("in_force", "terminated", "refused"), Decimal(0))
        self.counts: Counter[str] = Counter()
        self.policies: dict[int, Policy] = {}  # by row
        self.lives: list[Life] = []
        self.problems = [
            *BadRows(portfolio.problem_files)[:_LISTED],
            *list(self._flat_extras.problems.values())[:_LISTED],
        ]

    def take(self, chunk: pl.DataFrame) -> None:
        rows, causes = readied(chunk, self._assumptions, self._portfolio.headings, self._as_at)
        self.problems += causes.head(_LISTED).to_dicts()
        is_faulty = pl.col("row").is_in([*causes["row"], *self._flat_extras.problems])
        rows = rows.with_columns(pl.col(REFUSED) | is_faulty, **{HAS_EXIT: states.marked(rows)})
        for row in rows.iter_rows(named=True):
            outcome = self._take_row(row)
            sum_assured = min(max(row["sum_assured"] or 0.0, -_LARGEST_SUM), _LARGEST_SUM)
            self.counts[outcome] += 1
            self._sums[outcome] += cents(sum_assured)

    def _take_row(self, row: dict[str, Any]) -> str:
        """Makes a row's policy, and says under which control total it counts."""
        if row[REFUSED]:
            return "refused"
        row["policy_id"] = f"{self._job.options['prefix']}{row['policy_id']}"
        try:
            if row["policy_id"] in self._numbers_in_use:
                raise InputError({"policy_id": _TAKEN})
            self._settle_premiums(row)
        except InputError as refusal:
            self._note(row, refusal)
            return "refused"
        factor = premiums.factor_of(row, self._factors)
        if self._lives.ended_by_death(row):
            row["status"] = "died"
        policy = policy_from(row, self._job, today=self._today, factor=factor)
        self.policies[row["row"]] = policy
        if life := self._lives.of(row, policy):
            self.lives.append(life)
        has_left = row[HAS_EXIT] and (row.get("exit_date") or self._today) <= self._today
        return "terminated" if has_left else "in_force"

    def _settle_premiums(self, row: dict[str, Any]) -> None:
        """Gives a row its flat extras, and takes them out of any instalment that includes them."""
        years_paying = premiums.years_paying(row, self._last_age)
        row[FLAT_EXTRAS] = self._flat_extras.of(row["row"], years_paying) or None
        if self._job.options.get("flat_extra_in_instalment"):
            states_premium = row["row"] in self._flat_extras.stating_premium
            day = self._as_at or self._today
            row |= premiums.without_flat_extra(row, day, states_premium=states_premium)
        premiums.require_agreement(row)

    def _note(self, row: dict[str, Any], refusal: InputError) -> None:
        if len(self.problems) >= 2 * _LISTED:
            return
        ((name, (cause,)),) = refusal.errors.items()
        column = self._portfolio.headings.get(name, name)
        self.problems.append(
            {"row": row["row"], "column": column, "value": str(row[name]), "cause": cause}
        )

    @property
    def controls(self) -> dict[str, float]:
        return {
            **{f"rows_{outcome}": self.counts[outcome] for outcome in self._sums},
            "rows_in_file": self.counts.total(),
            **{f"sum_assured_{outcome}": float(total) for outcome, total in self._sums.items()},
            "sum_assured_in_file": self._portfolio.controls["sum_assured_in_file"],
        }


def _insert(job: Takeover, book: _Book) -> None:
    """Saves the people and the policies, and marks the job done."""
    people = People(book.lives, takeover=job.pk, remarks=book.remarks)
    for row, policy in book.policies.items():
        policy.search_text = listing.search_text(policy.number, None, people.of(row))
    policies = PreparedRows(Policy, book.policies.values())
    try:
        with transaction.atomic():
            job.report(status=Status.DONE, progress=1, finished_at=timezone.now())
            people.lock()
            people.save(job.created_by)
            policies.set("person", map(people.id_of, book.policies))
            policies.insert()
            people.follow_deaths(job.created_by)
            nameless = {"policies_nameless": len(book.policies) - len(book.lives)}
            controls = book.controls | people.controls | nameless
            job.row().update(controls=controls, remarks=book.remarks.first())
    except IntegrityError:
        raise InputError(
            {"portfolio": "Some of its numbers have just entered the register."}
        ) from None
