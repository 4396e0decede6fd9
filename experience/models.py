"""A study of actual against expected (A/E) deaths, and of persistency."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db import models

from bases.basis.choosing import chosen_basis
from experience.engine.settings import EVERY_GROUPING, Grouping, StudySettings
from foundation import words
from foundation.storage.models import FilesField
from foundation.uploads.models import Upload
from portfolios.models import ProblemFile

IMPAIRMENTS_ERASED = (
    "An applicant's details have been erased since this study, so its groups by impairment "
    "are gone. Run it again to see them."
)


class Study(Upload):
    """Experience, from a file or the register. It keeps sums by group, and nothing by policy."""

    noun = "study"
    route = "study"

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
        db_table = "valuation_study"
        verbose_name_plural = "studies"

    @cached_property
    def settings(self) -> StudySettings:
        """Its options, with the basis or the table loaded."""
        options = self.options
        basis_choice = options
        if "basis" not in options:
            basis_choice = {"interest": 0.0} | options  # Only the debts need a rate.
        _, assumptions = chosen_basis(basis_choice)
        return StudySettings(
            assumptions,
            date.fromisoformat(options["from"]),
            date.fromisoformat(options["to"]),
            groupings=EVERY_GROUPING,
            has_interest="basis" in options or "interest" in options,
            needs_amounts=options["amounts"],
        )

    @property
    def period_in_words(self) -> str:
        return f"{words.day(self.settings.first)} to {words.day(self.settings.last)}"

    @property
    def by(self) -> Grouping:
        """The grouping that was asked for. Empty if there was none."""
        return tuple(self.options.get("by", ()))

    @property
    def total(self) -> dict[str, Any] | None:
        """The stored finding for all lives, once the study is done, in today's words."""
        total = self.summary.get("total")
        if not total:
            return None
        return {**total, "sentence": total["sentence"].replace("Experience suggests", "Observed")}

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.summary.get("warnings", []))
        if self.is_done and not self.impairment_sums:
            warnings.append(IMPAIRMENTS_ERASED)
        return warnings

    @property
    def folder(self) -> str:
        return f"studies/{self.pk}"

    @property
    def problem_files(self) -> list[ProblemFile]:
        return [ProblemFile(stored["file"], stored["count"]) for stored in self.problems]
