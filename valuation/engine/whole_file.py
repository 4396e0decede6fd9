"""Values a file from end to end in one process, a chunk at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from foundation.records import as_json
from portfolios.calculations.streaming import Passage
from tabular.schema import ColumnMapping
from tabular.write import write_csv
from valuation.engine import checks, totals
from valuation.engine.settings import ValuationSettings
from valuation.engine.valuing import Valued, value_chunk


@dataclass
class Outcome(Passage):
    summary: totals.Summary = field(default_factory=lambda: totals.Summary(counts={}, totals={}))
    checks: "list[checks.Outcome]" = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)  # their names, by code

    @property
    def warnings(self) -> list[str]:
        return totals.warnings(self.summary.totals)

    def as_dict(self) -> dict[str, Any]:
        answer = {
            **as_json(self.summary),
            "controls": self.controls,
            "checks": [as_json(check.figures) for check in self.checks],
            "notes": self.notes,
            "warnings": self.warnings,
        }
        if self.blocks:
            answer["blocks"] = self.blocks
        return answer

    def write_schedules(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for check in self.checks:
            with (folder / f"{check.figures.check}.csv").open("wb") as stream:
                write_csv([check.schedule], stream, places=checks.PLACES)


def value_file(
    path: Path,
    settings: ValuationSettings,
    mapping: ColumnMapping,
    *,
    results: Path | None,
    problems: Path | None,
) -> Outcome:
    outcome = Outcome(blocks=[block.name for block in settings.blocks])
    schedules: dict[str, pl.DataFrame] = {}
    summaries: list[totals.Summary] = []

    def work(rows: pl.DataFrame, headings: Mapping[str, str]) -> Valued:
        valued = value_chunk(rows, settings, headings)
        summaries.append(totals.summarise(valued, breakdowns=False))
        if settings.skip_bad_rows or not (outcome.stopped or summaries[-1].counts["skipped"]):
            for name, frame in checks.schedules(valued).items():
                schedules[name] = checks.added(name, [schedules.get(name, pl.DataFrame()), frame])
        return valued

    outcome.go_through(
        path,
        mapping,
        work,
        skip_bad_rows=settings.skip_bad_rows,
        results=results,
        problems=problems,
    )
    outcome.summary = totals.Summary.of_all(summaries)
    outcome.notes = [*outcome.notes, *totals.notes(settings, outcome.summary)]
    if not outcome.stopped:
        outcome.checks = [
            checks.conclude(
                name, schedules[checks.source_of(name)], settings, outcome.summary.totals
            )
            for name in settings.checks
        ]
    return outcome
