"""Values a file from end to end in one process, a chunk at a time."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import polars as pl

from foundation.records import as_json
from tabular.convert import no_problems
from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping
from tabular.write import write_csv, write_parquet
from valuation.engine import checks, totals
from valuation.engine.overlap import one_ahead
from valuation.engine.settings import Settings
from valuation.engine.valuing import PLACES, value_chunk
from valuation.policyfile.reading import Chunk, PolicyFile
from valuation.policyfile.schema import POLICIES

_LISTED = 100


@dataclass
class Outcome:
    """``stopped`` is true if there were bad rows that were not to be skipped."""

    stopped: bool = False
    summary: totals.Summary = field(default_factory=lambda: totals.Summary(counts={}, totals={}))
    controls: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    checks: "list[checks.Outcome]" = field(default_factory=list)
    first_problems: list[tuple[Any, ...]] = field(default_factory=list)
    problem_count: int = 0
    headings: dict[str, str] = field(default_factory=dict)
    blocks: list[str] = field(default_factory=list)  # their names, by code

    def as_dict(self) -> dict[str, Any]:
        figures = [as_json(each.figures) for each in self.checks]
        return {
            **as_json(self.summary),
            "controls": self.controls,
            "checks": figures,
            "notes": self.notes,
            **({"blocks": self.blocks} if self.blocks else {}),
        }

    def write_schedules(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for each in self.checks:
            with (folder / f"{each.figures.check}.csv").open("wb") as stream:
                write_csv([each.schedule], stream, places=checks.PLACES)


def value_file(
    path: Path,
    settings: Settings,
    mapping: ColumnMapping,
    *,
    results: Path | None,
    problems: Path | None,
) -> Outcome:
    """The results file appears whole, or not at all."""
    outcome = Outcome(blocks=[block.name for block in settings.blocks])
    schedules: dict[str, pl.DataFrame] = {}
    summaries: list[totals.Summary] = []

    def valued_chunks(chunks: Iterable[Chunk]) -> Iterator[pl.DataFrame]:
        for chunk in chunks:
            valued = value_chunk(chunk.rows, settings, file.headings)
            found = pl.concat([chunk.problems, valued.problems]).sort("row", maintain_order=True)
            outcome.first_problems += found.head(_LISTED - len(outcome.first_problems)).rows()
            outcome.problem_count += found.height
            outcome.stopped = bool(outcome.problem_count) and not settings.skip_bad_rows
            if bad_rows:
                write_csv([found], bad_rows, header=False)
            summaries.append(totals.summarise(valued, breakdowns=False))
            if not outcome.stopped:
                for name, frame in checks.schedules(
                    valued.prepared, valued.amounts["raw_reserve"]
                ).items():
                    schedules[name] = checks.added(
                        name, [schedules.get(name, pl.DataFrame()), frame]
                    )
                yield valued.results()

    with (
        open_file(path, encoding=mapping.options.encoding) as opened,
        _listing(problems) as bad_rows,
    ):
        file = PolicyFile(Reader(opened, POLICIES, mapping), by_core_rules=False)
        with one_ahead(file.chunks()) as chunks:
            _write(valued_chunks(chunks), results, outcome)
    outcome.summary, outcome.controls = totals.Summary.of_all(summaries), file.controls
    outcome.headings = file.headings
    outcome.notes = [*file.notes, *totals.notes(settings, outcome.summary.counts)]
    if not outcome.stopped:
        outcome.checks = [
            checks.conclude(
                name, schedules[checks.source_of(name)], settings, outcome.summary.totals
            )
            for name in settings.checks
        ]
    return outcome


@contextmanager
def _listing(path: Path | None) -> Iterator[IO[bytes] | None]:
    if not path:
        yield None
        return
    with path.open("wb") as stream:
        write_csv([no_problems()], stream)
        yield stream


def _write(frames: Iterable[pl.DataFrame], path: Path | None, outcome: Outcome) -> None:
    if not path:
        for _ in frames:
            pass
        return
    # A pipe or a device cannot be replaced, so it is given a copy.
    is_file = path.is_file() or not path.exists()
    path = path.resolve() if is_file else path
    if is_file and not path.parent.is_dir():
        raise FileNotFoundError(2, "There is no such folder", str(path.parent))
    with tempfile.TemporaryDirectory(
        prefix=".lienbook-", dir=path.parent if is_file else None
    ) as folder:
        draft = Path(folder) / "results"
        with draft.open("wb") as stream:
            if path.suffix.lower() == ".parquet":
                write_parquet(frames, stream)
            else:
                write_csv(frames, stream, places=PLACES)
        if outcome.stopped:
            return
        if is_file:
            draft.replace(path)
            return
        with draft.open("rb") as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
