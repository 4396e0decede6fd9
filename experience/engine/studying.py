"""Takes in the chunks of a history, and gives the study's sums."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from actuarial.arrays import Ints
from actuarial.experience import exposure_of
from actuarial.experience.expected import cover_in, rates_in
from experience.engine.columns import HistoryColumns
from experience.engine.debts import Debts, DebtTotals
from experience.engine.findings import FEWEST_DEATHS
from experience.engine.groups import Groups
from experience.engine.lives import StudiedLives, lives_in
from experience.engine.settings import StudySettings
from experience.engine.sums import Measure, Sums
from foundation import words
from portfolios.calculations.memory import reuse_freed_memory

_CELLS_AT_ONCE = 150_000  # More would fall out of the processor's cache.
SURVIVORS_ONLY = (
    "The file has no exits at all, so it may list survivors only. If so, it understates deaths."
)
_WARNINGS = {
    "skipped": "Bad rows that were left out: {}.",
    "deaths_skipped": "Deaths among them: {}. Leaving those out makes mortality look lighter.",
    "no_cause": "Exits with no stated cause: {}. They count as neither deaths nor lapses.",
    "in_force_unseen": "Policies in force that are exposed only until their last contact: {}. If "
    "a later death would be known, leave that column out, or mortality is overstated.",
    "cut_short": "Follow-up times that run past the study's end, and are cut off there: {}.",
    "died_after_term": "Deaths after the last day of the term, which are not counted: {}.",
    "no_term": "Rows of a fixed-term plan with no term, and so exposed to the study's end: {}.",
    "flat": "Policies with a flat extra: {}. That is cash, and no part of the rating charged "
    "here, so they will look under-rated. They correct no table or debit.",
    "on_ultimate": "Rows on ultimate rates, for want of select ones at their age: {}.",
}


@dataclass(frozen=True)
class Studied:
    problems: pl.DataFrame

    def results(self) -> pl.DataFrame:
        """No rows, since a study has no results by policy."""
        return pl.DataFrame()


class Studying:
    """A study under way: actual and expected deaths, and lapses, added up by group."""

    def __init__(self, settings: StudySettings) -> None:
        self.settings = settings
        self._bases = list(settings.assumptions.bases.values())
        self._groups = Groups(settings.dimensions, settings.codes)
        self._sums = Sums(settings.groupings)
        self._counts: Counter[str] = Counter()
        self._debts = DebtTotals()

    def take(self, rows: pl.DataFrame, headings: Mapping[str, str]) -> Studied:
        """Adds a chunk to the study. Its bad rows come back as ``problems``."""
        reuse_freed_memory()
        settings = self.settings
        columns = HistoryColumns.read(rows)
        lives = lives_in(columns, settings, headings)
        self._counts.update(lives.counts)
        groups = self._groups.of_rows(columns)
        if "table" in settings.dimensions:
            groups["table"] = self._groups.tables_of(columns, lives.on_tables)

        has_debt = columns.has_debt
        with_flat_extra = columns.policy.count * (columns.has_flat_extra & columns.begins_policy)
        first_day, last_day = lives.histories.within(settings.period)
        most_cells = (last_day - first_day).astype(np.int64) // 365 + 2
        for table, exposed in lives.on_tables.items():
            pieces = int(most_cells[exposed].sum()) // _CELLS_AT_ONCE + 1
            for piece in np.array_split(exposed, pieces):
                if len(piece):
                    self._add(lives, piece, table, groups)
            self._counts["flat"] += int(np.ceil(with_flat_extra[exposed].sum()))
            in_debt = exposed[has_debt[exposed]]
            self._counts["with_debts"] += len(in_debt)
            if len(in_debt) and settings.has_interest:
                self._debts.add(lives, in_debt, self._bases[table], settings.period)
        return Studied(lives.problems)

    def _add(
        self, lives: StudiedLives, rows: Ints, table: int, groups_of_rows: Mapping[str, Ints]
    ) -> None:
        """Cuts some rows into cells of exposure, and adds those to the sums."""
        settings = self.settings
        columns = lives.columns
        policies = lives.policies.take(rows)
        cells = exposure_of(lives.histories.take(rows), settings.period)
        if "calendar_year" in settings.dimensions:
            cells = cells.by_calendar_year()
        row_of_cell = rows[cells.policy]
        standard, rated = rates_in(cells, policies, self._bases[table])

        count = columns.policy.count[row_of_cell]
        sum_assured = np.nan_to_num(columns.policy.sum_assured[rows])
        cover = sum_assured[cells.policy] * cover_in(cells, policies)
        exposure = cells.to_death * count
        expected_standard = exposure * standard
        expected_rated = exposure * rated
        measures = {
            "exposure": Measure(exposure),
            "deaths": Measure(count[cells.deaths], cells.deaths),
            "expected_standard": Measure(expected_standard),
            "expected_rated": Measure(expected_rated),
            "lapse_exposure": Measure(cells.to_lapse * count),
            "lapses": Measure(count[cells.lapses], cells.lapses),
            "claims": Measure(count[cells.deaths] * cover[cells.deaths], cells.deaths),
            "claims_standard": Measure(expected_standard * cover),
            "claims_rated": Measure(expected_rated * cover),
            "claims_squared": Measure(expected_rated * cover * cover),
        }

        groups = {name: numbers[row_of_cell] for name, numbers in groups_of_rows.items()}
        has_flat_extra = columns.has_flat_extra[row_of_cell]
        groups |= self._groups.of_cells(cells, policies.age, standard, rated, has_flat_extra)
        counted = columns.begins_policy[row_of_cell] if settings.fewest_shown else None
        self._sums.add(groups, measures, cells.policy, counted)

    def sums(self) -> pl.DataFrame:
        """The sums by group. The amounts are nil unless every exposed row has a sum assured."""
        sums = self._sums.frame(self._groups, self.settings.fewest_shown)
        if self._counts["no_sum"]:
            return sums.with_columns(pl.col("^claims.*$") * 0)
        return sums

    @property
    def counts(self) -> dict[str, int]:
        return {name: self._counts[name] for name in ("rows", "exposed", "not_exposed", "skipped")}

    @property
    def debts(self) -> Debts | None:
        return self._debts.judged(FEWEST_DEATHS)

    @property
    def notes(self) -> list[str]:
        counts = self._counts
        notes = [*self.settings.assumptions.notes, *self._groups.notes]
        if counts["exposed"] and counts["no_sum"] == counts["exposed"]:
            notes.append("With no sums assured, there are no figures by amounts.")
        if counts["censored"]:
            notes.append(f"Lives that are exposed only until last seen: {counts['censored']:,}.")
        if counts["undated"]:
            notes.append(
                "With no dates of issue, every life was taken to enter on the study's first day. "
                "So its calendar years are not real ones."
            )
        if counts["with_debts"] and not self.settings.has_interest:
            notes.append("To see whether the debts paid their way, give a rate of interest.")
        return notes

    @property
    def warnings(self) -> list[str]:
        """What may make the A/E ratios misleading, with the gravest first."""
        counts = self._counts
        warnings = []
        if not counts["exits"]:
            warnings.append(SURVIVORS_ONLY)
        elif not counts["deaths_listed"]:
            warnings.append("There are exits, but no deaths at all. They may have been left out.")
        elif counts["deaths_listed"] >= counts["rows"] - counts["skipped"]:
            warnings.append("Every row is a death. Without the survivors, mortality is overstated.")
        for name, text in _WARNINGS.items():
            if counts[name]:
                warnings.append(text.format(f"{counts[name]:,}"))
        if not counts["exposed"]:
            warnings.append("No policy was in force during the period.")
        if 0 < counts["no_sum"] < counts["exposed"]:
            rows = words.counted(counts["no_sum"], "row")
            warnings.append(
                f"There are no figures by amounts, for want of a sum assured in {rows}."
            )
        if self._debts.unpriced:
            warnings.append(
                f"Rows with debts that cannot be priced on this basis: {self._debts.unpriced:,}. "
                "They are left out of the figures for debts alone."
            )
        if self.settings.last > datetime.date.today():
            warnings.append(
                "The period runs past today, so some exposure has had no time for deaths."
            )
        return warnings
