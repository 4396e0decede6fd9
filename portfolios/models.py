"""A portfolio, and what any calculation over its chunks has, whatever it works out."""

from datetime import datetime
from typing import Any, ClassVar, NamedTuple, TypeVar

import polars as pl
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from foundation.accounts.models import User
from foundation.accounts.roles import ADMINS
from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.jobs.models import UNFINISHED, Job, Status, kinds
from foundation.jobs.waiting import wait_for
from foundation.records import from_json, record
from foundation.storage import files
from foundation.storage.models import FilesField, Stored, stored_in
from foundation.uploads.models import Upload
from portfolios.dues import StoredDues, warnings


class ProblemFile(NamedTuple):
    """A stored list of bad rows, and its length."""

    file: Stored
    problem_count: int


@record
class StoredChunk:
    """Some of a portfolio's rows, and the causes for which any of them were refused."""

    file: Stored
    rows: int
    problems: Stored | None = None
    problem_count: int | None = None


@record
class Declaration:
    """What a signer said of the other finals of the same kind."""

    supersedes: tuple[int, ...] = ()
    reason: str = ""
    separate_business: bool = False


class Portfolio(Upload):
    """A policy file, read into Parquet. Once it has a run, it is not read differently again."""

    noun = "portfolio"
    route = "portfolio"

    original = FilesField(null=True)  # Null until a worker has written it from the `source`.
    # Which rows of the register it holds, if it is not an upload.
    source = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    # What those policies have due and unpaid. Read it as `stored_dues`.
    dues = FilesField(null=True, encoder=DjangoJSONEncoder)
    parts = FilesField(default=list)  # Read it as `chunks`.
    controls = models.JSONField(default=dict)
    lacking = models.JSONField(default=dict)
    # Of the file's headings, to find the mapping that was last used for such a file.
    signature = models.CharField(max_length=64, blank=True, db_index=True)
    synthetic = models.BooleanField(default=False, help_text="It goes with the demonstration.")

    class Meta(Upload.Meta):
        db_table = "valuation_portfolio"

    def calculations(self) -> list[models.QuerySet[Any]]:
        """The calculations on this portfolio: a query for each kind that is installed."""
        return [runs.filter(portfolio=self) for runs in _calculations()]

    def dependants(self) -> list[Job]:
        waiting: list[Job] = []
        for runs in self.calculations():
            waiting.extend(runs.filter(status=Status.WAITING))
        return waiting

    @property
    def sha256(self) -> str:
        """The file's checksum. Empty until the file has been written."""
        return self.original["sha256"] if self.original else ""

    def require_file(self) -> Stored:
        """Its file. This waits if a worker has yet to write it, and refuses if that fails."""
        if not self.original:
            wait_for(self)
        if not self.original:
            messages = ["This portfolio's file could not be written.", *self.error_messages]
            raise ConflictError({"portfolio": messages})
        return self.original

    @property
    def has_final_calculation(self) -> bool:
        return any(runs.exclude(final_at=None).exists() for runs in self.calculations())

    @property
    def headings(self) -> dict[str, str]:
        """The file's heading for each field that it has."""
        return self.layout.get("columns", {})

    @property
    def chunks(self) -> list[StoredChunk]:
        return from_json(list[StoredChunk], self.parts)

    @property
    def stored_dues(self) -> StoredDues | None:
        """None for an upload, and for a book of the register that an earlier release wrote."""
        return from_json(StoredDues, self.dues) if self.dues else None

    def holds_any(self, policies: pl.DataFrame) -> bool:
        """Whether any row has both the ``policy_id`` and the ``issue_date`` of one of these."""
        key = ["policy_id", "issue_date"]
        if not self.headings.keys() >= set(key):
            return False
        for chunk in self.chunks:
            rows = files.read_frame(chunk.file, columns=key)
            if rows.join(policies, on=key, how="semi").height:
                return True
        return False

    @property
    def problem_files(self) -> list[ProblemFile]:
        return [
            ProblemFile(chunk.problems, chunk.problem_count or 0)
            for chunk in self.chunks
            if chunk.problems
        ]

    @property
    def folder(self) -> str:
        return f"portfolios/{self.pk}"

    def loose_files(self) -> list[Stored]:
        """The uploaded file and any listing of dues, unless another reading shares them."""
        if not self.original:
            return []
        readings = Portfolio.objects.filter(original__name=self.original["name"])
        if readings.exclude(pk=self.pk).exists():
            return []
        return [*super().loose_files(), *stored_in(self.dues)]

    def require_deletable(self, user: User) -> None:
        for runs in self.calculations():
            if runs.exists():
                message = f"This portfolio has {runs.model.noun}s. Delete those first."
                raise ConflictError({"portfolio": message})


class SigningRule(models.Model):
    """The office's one rule for sign-off. Its row is also the lock that signers take in turn."""

    second_signer = models.BooleanField(default=False)

    class Meta:
        db_table = "valuation_signingrule"

    def __str__(self) -> str:
        return "Two signers" if self.second_signer else "One signer"

    @classmethod
    def get(cls) -> "SigningRule":
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @classmethod
    def locked(cls) -> "SigningRule":
        """The rule. Nobody else can sign, or undo a takeover, until the transaction ends."""
        cls.objects.get_or_create(pk=1)
        return cls.objects.select_for_update().get(pk=1)


class UndoneBook(models.Model):
    """The policies of a takeover that was undone, for as long as a portfolio could hold them."""

    takeover = models.PositiveIntegerField(help_text="The id that the job had.")
    taken_at = models.DateTimeField()
    undone_at = models.DateTimeField()
    own_file = models.CharField(max_length=64, blank=True, help_text="Its checksum.")
    policies = models.JSONField(
        encoder=DjangoJSONEncoder, help_text="The number and the date of issue of each."
    )

    def __str__(self) -> str:
        return f"Takeover {self.takeover}, undone"


class Calculation(Job):
    """A job that hands out its portfolio's chunks, waits for them and adds them up.

    It can be signed. Each kind declares ``portfolio`` as a foreign key, and ``chunks`` as the
    reverse name of its :class:`ChunkJob`.
    """

    # The name of the total that a signer signs for.
    headline_name: ClassVar[str]
    portfolio: Any
    portfolio_id: int
    chunks: Any
    # `options`, as the record of its kind. Every such record has a `date`.
    request: Any

    name = models.CharField(max_length=200)
    # As the REST route takes them, with all that is saved pinned to its version's id.
    options = models.JSONField(encoder=DjangoJSONEncoder)
    software_version = models.CharField(max_length=20)
    summary = models.JSONField(default=dict)
    notes = models.JSONField(default=list)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    final_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    final_at = models.DateTimeField(null=True)
    # Where the office requires two signers, the first. `final_by` is then the second.
    first_signed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    first_signed_at = models.DateTimeField(null=True)
    signing = models.JSONField(default=dict)  # Read it as `declared`.
    superseded_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="superseded")

    class Meta(Job.Meta):
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def totals(self) -> dict[str, float]:
        return self.summary.get("totals", {})

    @property
    def headline_amount(self) -> float | None:
        return self.totals.get(self.headline_name)

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows with each status. Empty until it is done."""
        counts = self.summary.get("counts", {})
        if not counts:
            return {}
        # A run made before statuses were read has no such count.
        return counts | {"terminated": counts.get("terminated", 0)}

    @property
    def states_dues(self) -> bool:
        """Whether it is of a book of the register, at the date for which that was written."""
        dues = self.portfolio.stored_dues
        return dues is not None and dues.date == self.request.date

    @property
    def dues(self) -> StoredDues | None:
        """The claims and maturities that are due and unpaid, once it is done."""
        if self.is_done and self.states_dues:
            return self.portfolio.stored_dues
        return None

    @property
    def doubts_of_dues(self) -> list[str]:
        """What a reader must know of those, or why a book of the register has none stated."""
        dues = self.portfolio.stored_dues
        return list(warnings(dues, self.request.date)) if dues else []

    @property
    def declared(self) -> Declaration:
        return from_json(Declaration, self.signing)

    @property
    def problem_files(self) -> list[ProblemFile]:
        """Those of its portfolio, and then those of its own finished chunks."""
        finished = self.chunks.filter(status=Status.DONE).values_list("problems", "problem_count")
        own = [ProblemFile(file, count) for file, count in finished if file]
        return self.portfolio.problem_files + own

    @property
    def folder(self) -> str:
        return f"{self.route}s/{self.pk}"

    def is_ready(self) -> bool:
        if Portfolio.objects.filter(pk=self.portfolio_id, status__in=UNFINISHED).exists():
            return False
        statuses = set(self.chunks.values_list("status", flat=True))
        return Status.FAILED in statuses or statuses.isdisjoint(UNFINISHED)

    def child_jobs(self) -> list[models.QuerySet[Any]]:
        return [self.chunks.all()]

    def resume_children(self) -> None:
        """Queues the chunks that are unfinished, or whose stored files turn out to be damaged."""
        self._mend_portfolio()
        unsound = [chunk for chunk in self.chunks.all() if not chunk.has_sound_results()]
        queue.restart(self.chunks.filter(pk__in=[chunk.pk for chunk in unsound]))
        queue.send(*unsound)

    def _mend_portfolio(self) -> None:
        """Has the file read again, and drops every chunk, unless the portfolio is sound."""
        portfolio = self.portfolio
        if portfolio.is_done and files.are_sound(chunk.file for chunk in portfolio.chunks):
            return
        if portfolio.has_final_calculation:
            message = "A final run rests on this portfolio. Restore its files from a backup."
            raise ConflictError({"portfolio": message})
        self.chunks.all().delete()
        if portfolio.is_finished:
            portfolio.read_again(portfolio.mapping)

    def may_be_deleted_by(self, user: User) -> bool:
        """Whether its signatures allow it. A first is withdrawn only by its signer or an admin."""
        if self.final_at:
            return False
        return self.first_signed_by_id in (None, user.pk) or user.role in ADMINS

    def require_deletable(self, user: User) -> None:
        if self.final_at:
            raise ConflictError({"status": f"A final {self.noun} cannot be deleted."})
        if not self.may_be_deleted_by(user):
            message = f"{self.first_signed_by} has signed it. Only they or an admin can delete it."
            raise ConflictError({"status": message})


class ChunkJob(Job):
    """One chunk of a portfolio, which any worker may take."""

    run: Any

    index = models.PositiveIntegerField()
    results = FilesField(null=True)
    summary = models.JSONField(default=dict)
    problems = FilesField(null=True)
    problem_count = models.PositiveIntegerField(default=0)

    class Meta:
        abstract = True

    def dependants(self) -> list[Job]:
        return [self.run]

    @property
    def result_files(self) -> list[Stored]:
        if not self.results:
            return []
        return [self.results]

    def has_sound_results(self) -> bool:
        """Whether it is done, and every file of its results matches its checksum."""
        if not (self.is_done and self.results):
            return False
        return files.are_sound(self.result_files)


AnyCalculation = TypeVar("AnyCalculation", bound=Calculation)


def _calculations() -> list[models.QuerySet[Any]]:
    """Every calculation: a query for each kind that is installed."""
    calculation_kinds: list[Any] = [kind for kind in kinds() if issubclass(kind, Calculation)]
    return [kind.objects.all() for kind in calculation_kinds]


def signed_calculations(*, read_since: datetime) -> list[Calculation]:
    """The calculations that bear any signature, on portfolios that were read since a moment."""
    signed: list[Calculation] = []
    for runs in _calculations():
        recent = runs.filter(portfolio__finished_at__gte=read_since).select_related("portfolio")
        signed.extend(recent.exclude(final_at=None, first_signed_at=None).order_by("pk"))
    return signed
