"""A finished study's findings, as records and as tables."""

from dataclasses import replace
from functools import cached_property

import polars as pl
from django.core.exceptions import PermissionDenied

from bases.models import Basis
from experience.engine.debts import Debts
from experience.engine.findings import Finding, findings
from experience.engine.settings import DIMENSIONS, Grouping
from experience.models import Study
from foundation import words
from foundation.accounts.models import User
from foundation.records import from_json
from foundation.storage import files
from foundation.tables import Table
from register.medical import GROUPS_WITHHELD, PolicyAccess
from underwriting.guide.finding import edition

OVERLAP = (
    "A life with several impairments is in the group of each, with its whole rating, and "
    "once in the total."
)
DEBTS_NOTE = (
    "A debt is largest in the early years, while the premium that it replaces is level. So a young "
    "book tends to show a gain, and an old one a loss. Heavy mortality makes debts look good too, "
    "although the claims cost more. So compare with what was expected."
)
# The title and the kind of each column, by the attribute that fills it.
_RATIOS = {
    "expected_standard": ("Expected on the table", "money"),
    "ratio_standard": ("Over the table", "percent"),
    "low_standard": ("Its lower limit", "percent"),
    "high_standard": ("Its upper limit", "percent"),
    "expected_rated": ("Expected as rated", "money"),
    "ratio": ("Over as rated", "percent"),
    "low": ("Its lower limit", "percent"),
    "high": ("Its upper limit", "percent"),
}
_LAPSES = {
    "exposure": ("Years exposed", "money"),
    "lapses": ("Lapses and surrenders", "count"),
    "rate": ("Rate", "percent"),
    "low": ("Lower limit", "percent"),
    "high": ("Upper limit", "percent"),
    "credibility": ("Credibility", "percent"),
}


def is_withheld(study: Study, user: User) -> bool:
    """Whether this user is kept from its groups by impairment. A file is the user's own data."""
    return not (study.original or PolicyAccess(user).sees_register_by_impairment)


class Results:
    """A finished study, as one user may see it."""

    def __init__(self, study: Study, user: User) -> None:
        study.require_done()
        self.study = study
        self._groups: dict[Grouping, list[Finding]] = {}
        self.is_withheld = is_withheld(study, user)
        self.total = from_json(Finding, study.total)
        self.debts: Debts | None = from_json(Debts | None, study.summary["debts"])  # type: ignore[arg-type]

    @cached_property
    def _sums(self) -> pl.DataFrame:
        stored_sums = (self.study.sums, self.study.impairment_sums)
        return pl.concat(files.read_frame(stored) for stored in stored_sums if stored)

    def shows(self, by: Grouping) -> bool:
        """Whether the user may see this grouping."""
        names_impairments = any("impairment" in name for name in by)
        return not (self.is_withheld and names_impairments)

    def require_sight(self, by: Grouping) -> None:
        if not self.shows(by):
            raise PermissionDenied(GROUPS_WITHHELD)

    def groups(self, by: Grouping) -> list[Finding]:
        """The finding for each group.

        A group's name has the guide's name for an impairment. Its labels have just the code.
        """
        self.require_sight(by)
        if not by:
            return []
        if by not in self._groups:
            self._groups[by] = self._named_groups(by)
        return self._groups[by]

    def _named_groups(self, by: Grouping) -> list[Finding]:
        guide = edition(self.study.options["guide_version"])
        groups = []
        for finding in findings(self._sums, by, self.study.options["credibility"]):
            if entry := guide.entry(finding.labels.get("impairment", "")):
                labels = finding.labels | {"impairment": f"{entry.name} ({entry.code})"}
                finding = replace(finding, group=", ".join(labels.values()))
            groups.append(finding)
        return groups

    def table(self, by: Grouping, *, by_amounts: bool) -> Table:
        """Actual against expected (A/E) deaths or claims, by group."""
        heading = " and ".join(DIMENSIONS[name].lower() for name in by).capitalize()
        columns = [
            (heading, "text"),
            ("Deaths", "count"),
            ("Claims" if by_amounts else "Years exposed", "money"),
            *_RATIOS.values(),
            ("Credibility", "percent"),
        ]
        figures = _figures_by_amounts if by_amounts else _figures_by_lives
        return Table(
            "By amounts" if by_amounts else "By lives",
            columns,
            [[group_name(finding, by), *figures(finding)] for finding in self.groups(by)],
            ["All", *figures(self.total)],
            overlap_note(by),
        )

    def lapse_table(self) -> Table:
        """Persistency: the rate of lapses and surrenders in each policy year."""

        def row(finding: Finding) -> list[object]:
            return [finding.group, *(getattr(finding.lapses, name) for name in _LAPSES)]

        rows = [row(finding) for finding in self.groups(("policy_year",))]
        return Table("Lapses", [("Policy year", "text"), *_LAPSES.values()], rows, row(self.total))

    def debt_table(self) -> Table:
        """What the debts took off claims, against what they were expected to and what they cost."""
        debts = self.debts
        assert debts
        rows = [
            ("Taken off claims", debts.taken_off),
            ("Expected to be taken off, as rated", debts.expected_off),
            ("Extra net premiums forgone", debts.premiums_forgone),
        ]
        return Table("Debts", [("Item", "text"), ("Amount", "money")], rows, note=DEBTS_NOTE)


def _figures_by_lives(finding: Finding) -> list[object]:
    ratios = [getattr(finding, name) for name in _RATIOS]
    return [finding.deaths, finding.exposure, *ratios, finding.credibility]


def _figures_by_amounts(finding: Finding) -> list[object]:
    """A row's figures, which are empty for a group that has no amounts."""
    amounts = finding.amounts
    figures = [getattr(amounts, name) if amounts else None for name in ("claims", *_RATIOS)]
    return [finding.deaths, *figures, finding.credibility]


def group_name(finding: Finding, by: Grouping) -> str:
    """A group's name, with "year" before a bare number that stands beside another label."""
    if len(by) < 2 or "policy_year" not in by:
        return finding.group
    year = finding.labels["policy_year"]
    if not year.isdecimal():
        return finding.group
    if by[0] == "policy_year":
        return f"Year {finding.group}"
    return f"{finding.group.removesuffix(year)}year {year}"


def overlap_note(by: Grouping) -> str:
    """Why the groups add up to more than the total, if they can."""
    return OVERLAP if "impairment" in by else ""


def provenance(study: Study) -> list[tuple[str, str]]:
    """All that is needed to get the same figures again, as labels and texts."""
    options = study.options
    assumptions = study.settings.assumptions
    lines = [("Period", study.period_in_words)]
    if study.original:
        lines.append(("Policies", study.file_name))
        lines.append(("SHA-256", study.original["sha256"]))
    else:
        lines.append(("Policies", f"The register {options.get('currency', '')}".strip()))
    if counts := study.summary.get("counts"):
        lines.append(("Rows", _counts_in_words(counts)))
    if "basis" in options:
        lines.append(("Basis", str(Basis.objects.get(pk=options["basis"]))))
    tables = "; ".join(dict.fromkeys(table.name for table in assumptions.tables.values()))
    rates = "select" if assumptions.select else "ultimate"
    lines.append(("Mortality", f"{tables}, {rates} rates"))
    if study.settings.has_interest:
        lines.append(("Interest, for debts", words.percent(assumptions.interest, 4)))
    lines.append(("Full credibility", words.counted(options["credibility"], "death")))
    if options["guide_version"]:
        lines.append(("Rating guide", f"Version {options['guide_version']}"))
    lines.append(("Lienbook", study.software_version))
    return lines


def _counts_in_words(counts: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {words.label(status).lower()}"
        for status, count in counts.items()
        if status != "rows"
    )
