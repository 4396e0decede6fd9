from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from actuarial.reserves import METHOD_NAMES
from bases.basis.choosing import chosen_basis
from bases.models import AssumptionSet, Basis, estimates_of
from foundation import words
from foundation.accounts.models import User
from foundation.accounts.roles import ADMINS
from foundation.jobs.models import UNFINISHED, Job, Status
from foundation.records import as_json, from_json, record
from foundation.storage.models import FilesField, Stored
from foundation.uploads.models import Upload
from valuation.engine.checks import Check
from valuation.engine.experience.settings import EVERY_GROUPING, Grouping, StudySettings
from valuation.engine.options import RunOptions
from valuation.engine.projection.settings import ProjectionOptions, ProjectionSettings
from valuation.engine.settings import Settings


@record
class StoredChunk:
    """Some of a portfolio's rows, and the causes for which any of them were refused."""

    file: Stored
    rows: int
    problems: Stored | None = None
    problem_count: int | None = None


@record
class StoredCheck(Check):
    schedule: Stored | None


@record
class Declaration:
    """What a signer said of the other final valuations."""

    supersedes: tuple[int, ...] = ()
    reason: str = ""
    separate_business: bool = False


class SigningRule(models.Model):
    """The office's one rule for sign-off. Its row is also the lock that signers take in turn."""

    second_signer = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "Two signers" if self.second_signer else "One signer"

    @classmethod
    def get(cls) -> "SigningRule":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Portfolio(Upload):
    """A policy file, read into Parquet. Once it has a run, it is not read differently again."""

    parts = FilesField(default=list)  # Read it as `chunks`.
    controls = models.JSONField(default=dict)
    lacking = models.JSONField(default=dict)
    # Of the file's headings, to find the mapping that was last used for such a file.
    signature = models.CharField(max_length=64, blank=True, db_index=True)
    synthetic = models.BooleanField(default=False, help_text="It goes with the demonstration.")

    def dependants(self) -> list[Job]:
        waiting = {"status": Status.WAITING}
        return [*self.runs.filter(**waiting), *self.projections.filter(**waiting)]

    @property
    def has_final(self) -> bool:
        return any(each.exclude(final_at=None).exists() for each in (self.runs, self.projections))

    @property
    def headings(self) -> dict[str, str]:
        return self.layout.get("columns", {})

    @property
    def chunks(self) -> list[StoredChunk]:
        return from_json(list[StoredChunk], self.parts)

    @property
    def problem_files(self) -> list[tuple[Stored, int]]:
        return [(each.problems, each.problem_count or 0) for each in self.chunks if each.problems]


class Calculation(Job):
    """It hands out its portfolio's chunks, waits for them and adds them up. It can be signed."""

    noun: ClassVar[str]
    route: ClassVar[str]
    portfolio: Any
    portfolio_id: int
    chunks: Any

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

    def is_ready(self) -> bool:
        if Portfolio.objects.filter(pk=self.portfolio_id, status__in=UNFINISHED).exists():
            return False
        states = set(self.chunks.values_list("status", flat=True))
        return Status.FAILED in states or states.isdisjoint(UNFINISHED)

    @classmethod
    def of_its_kind(cls) -> Any:
        return cls._default_manager

    @property
    def folder(self) -> str:
        return f"{self.route}s/{self.pk}"

    @property
    def headline(self) -> tuple[str, float | None]:
        name = "liability" if "liability" in self.totals else "reserve"
        return name, self.totals.get(name)

    @property
    def declared(self) -> Declaration:
        return from_json(Declaration, self.signing)

    @property
    def totals(self) -> dict[str, float]:
        return self.summary.get("totals", {})

    def may_be_deleted_by(self, user: User) -> bool:
        """A first signature is withdrawn only by its signer, or by an admin."""
        return not self.final_at and (
            self.first_signed_by_id in (None, user.pk) or user.role in ADMINS
        )

    @property
    def counts(self) -> dict[str, int]:
        counts = self.summary.get("counts", {})
        # A run made before statuses were read has no such count.
        return counts and counts | {"terminated": counts.get("terminated", 0)}

    @property
    def problem_files(self) -> list[tuple[Stored, int]]:
        chunks = self.chunks.filter(status=Status.DONE).values_list("problems", "problem_count")
        return [*self.portfolio.problem_files, *((file, count) for file, count in chunks if file)]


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
    def made(self) -> list[Stored]:
        return [self.results] if self.results else []


class Run(Calculation):
    """A valuation."""

    noun, route = "valuation", "run"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="runs")
    basis = models.ForeignKey(Basis, models.PROTECT, null=True, related_name="+")
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="following")
    checks = FilesField(default=list)
    is_comparison = models.BooleanField(
        default=False, help_text="It was made to try another method on an earlier run."
    )

    @cached_property
    def asked(self) -> RunOptions:
        return from_json(RunOptions, self.options)

    @cached_property
    def settings(self) -> Settings:
        return Settings.from_options(self.asked, lambda choice: chosen_basis(as_json(choice))[1])

    @property
    def method_name(self) -> str:
        asked = self.asked
        methods = {block.method or asked.method for block in asked.blocks or ()} or {asked.method}
        return METHOD_NAMES[methods.pop()] if len(methods) == 1 else "Methods by block"

    @property
    def shift_in_words(self) -> str:
        """Empty, unless it is a sensitivity."""
        interest, mortality = self.asked.shift
        said = [f"interest changed by {'+' * (interest > 0)}{words.percent(interest, 4)}"] * bool(
            interest
        )
        said += [f"mortality taken at {words.percent(mortality, 4)}"] * (mortality != 1)
        return " and ".join(said)

    @property
    def stored_checks(self) -> list[StoredCheck]:
        """An older run may have stored a check as agreeing although it covered nothing."""
        checks = from_json(list[StoredCheck], self.checks)
        return [each if each.policies_covered else replace(each, agrees=None) for each in checks]


class Chunk(ChunkJob):
    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    schedules = FilesField(default=dict)

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["run", "index"], name="chunk_is_unique")]

    @property
    def made(self) -> list[Stored]:
        return [*super().made, *self.schedules.values()]


class ProjectionRun(Calculation):
    noun = route = "projection"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="projections")
    assumptions = models.ForeignKey(AssumptionSet, models.PROTECT, null=True, related_name="+")

    @cached_property
    def asked(self) -> ProjectionOptions:
        return from_json(ProjectionOptions, self.options)

    @cached_property
    def settings(self) -> ProjectionSettings:
        estimates = self.assumptions.estimates if self.assumptions else estimates_of(self.asked)
        return ProjectionSettings.of(
            self.asked, estimates, lambda choice: chosen_basis(as_json(choice))[1]
        )


class ProjectionChunk(ChunkJob):
    run = models.ForeignKey(ProjectionRun, models.CASCADE, related_name="chunks")

    class Meta:
        ordering = ["index"]
        constraints = [
            models.UniqueConstraint(fields=["run", "index"], name="projection_chunk_is_unique")
        ]


AnyRun = TypeVar("AnyRun", Run, ProjectionRun)


class Report(Job):
    """Something made from a finished run: figures, a file, or both."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="reports")
    kind = models.CharField(max_length=20)
    previous = models.ForeignKey(Run, models.CASCADE, null=True, related_name="later_reports")
    parameters = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    # A digest of all that it depends on, so that it is built once.
    key = models.CharField(max_length=64)
    figures = models.JSONField(null=True)
    file = FilesField(null=True)
    # When somebody was first shown that it had failed. Until then, asking again does not retry it.
    failure_told_at = models.DateTimeField(null=True)

    class Meta(Job.Meta):
        constraints = [
            models.UniqueConstraint(fields=["run", "kind", "key"], name="report_is_unique")
        ]


class Takeover(Job):
    """Loads a portfolio into the register of policies: all of it, or nothing."""

    portfolio = models.ForeignKey(Portfolio, models.SET_NULL, null=True, related_name="takeovers")
    name = models.CharField(max_length=200)
    options = models.JSONField(encoder=DjangoJSONEncoder)
    controls = models.JSONField(default=dict)
    problems = models.JSONField(default=list, help_text="The first few.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Takeover {self.pk}"


class Study(Upload):
    """Experience, from a file or the register. It keeps sums by group, and nothing by policy."""

    original = FilesField(null=True)  # The register has no file.
    options = models.JSONField()  # As the REST route takes them, pinned to versions.
    software_version = models.CharField(max_length=20)
    sums = FilesField(null=True)
    impairment_sums = FilesField(null=True)  # Kept apart, so that an erasure can remove them.
    summary = models.JSONField(default=dict)
    problems = FilesField(default=list)
    synthetic = models.BooleanField(default=False, help_text="It goes with the demonstration.")
    is_example = models.BooleanField(default=False, help_text="Its file is the synthetic history.")

    class Meta(Upload.Meta):
        verbose_name_plural = "studies"

    @cached_property
    def settings(self) -> StudySettings:
        options = self.options
        rate = {} if "basis" in options else {"interest": 0.0}
        return StudySettings(
            chosen_basis(rate | options)[1],
            date.fromisoformat(options["from"]),
            date.fromisoformat(options["to"]),
            groupings=EVERY_GROUPING,
            has_interest=bool({"basis", "interest"} & options.keys()),
            needs_amounts=options["amounts"],
        )

    @property
    def by(self) -> Grouping:
        return tuple(self.options.get("by", ()))

    @property
    def warnings(self) -> list[str]:
        erased = (
            "An applicant's details have been erased since this study, so its groups by impairment "
            "are gone. Run it again to see them."
        )
        return self.summary.get("warnings", []) + [erased] * (
            self.is_done and not self.impairment_sums
        )

    @property
    def folder(self) -> str:
        return f"studies/{self.pk}"

    @property
    def problem_files(self) -> list[tuple[Stored, int]]:
        return [(each["file"], each["count"]) for each in self.problems]
