from dataclasses import replace
from functools import cached_property

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from actuarial.reserves import METHOD_NAMES
from bases.basis.choosing import chosen_basis
from bases.models import Basis
from foundation import words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.jobs.models import Job
from foundation.records import as_json, from_json, record
from foundation.storage.models import FilesField, Stored
from portfolios.models import Calculation, ChunkJob, Portfolio
from valuation.engine.checks import Check
from valuation.engine.options import RunOptions
from valuation.engine.settings import ValuationSettings


@record
class StoredCheck(Check):
    schedule: Stored | None


class Run(Calculation):
    """A valuation."""

    noun = "valuation"
    route = "run"
    headline_name = "reserve"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="runs")
    basis = models.ForeignKey(Basis, models.PROTECT, null=True, related_name="+")
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="following")
    checks = FilesField(default=list)
    is_comparison = models.BooleanField(
        default=False, help_text="It was made to try another method on an earlier run."
    )

    @cached_property
    def request(self) -> RunOptions:
        """What was asked for: ``options``, as a record."""
        return from_json(RunOptions, self.options)

    @cached_property
    def settings(self) -> ValuationSettings:
        """The request, with its bases loaded."""
        return ValuationSettings.from_options(
            self.request, lambda choice: chosen_basis(as_json(choice))[1]
        )

    @property
    def method_name(self) -> str:
        request = self.request
        methods = {block.method or request.method for block in request.blocks or ()}
        if not methods:
            return METHOD_NAMES[request.method]
        if len(methods) == 1:
            return METHOD_NAMES[methods.pop()]
        return "Methods by block"

    @property
    def shift_in_words(self) -> str:
        """How a sensitivity changes interest and mortality. Empty for any other run."""
        interest, mortality = self.request.shift
        changes = []
        if interest:
            sign = "+" if interest > 0 else ""
            changes.append(f"interest changed by {sign}{words.percent(interest, 4)}")
        if mortality != 1:
            changes.append(f"mortality taken at {words.percent(mortality, 4)}")
        return " and ".join(changes)

    @property
    def reserve_and_dues(self) -> float | None:
        """The reserve with the claims and maturities due and unpaid, if those are stated."""
        if not self.dues:
            return None
        return self.totals["reserve"] + self.dues.total.amount

    @property
    def stored_checks(self) -> list[StoredCheck]:
        """Its checks. An older run may have stored one as agreeing although it covered nothing."""
        checks = from_json(list[StoredCheck], self.checks)
        return [
            check if check.policies_covered else replace(check, agrees=None) for check in checks
        ]

    def require_deletable(self, user: User) -> None:
        super().require_deletable(user)
        signed_with_it = Run.objects.filter(signing__comparatives__previous=self.pk)
        final_reports = self.later_reports.exclude(run__final_at=None)
        if self.following.exists() or final_reports.exists() or signed_with_it.exists():
            raise ConflictError({"status": "A later valuation rests on this one."})


class Chunk(ChunkJob):
    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    schedules = FilesField(default=dict)

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["run", "index"], name="chunk_is_unique")]

    @property
    def result_files(self) -> list[Stored]:
        return [*super().result_files, *self.schedules.values()]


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
