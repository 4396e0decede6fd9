"""Each kind of report, and how it is built."""

import json
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import IO, Any, NamedTuple

import polars as pl
from rest_framework.serializers import ValidationError

from actuarial import InputError
from bases.basis.serializers import Interest
from foundation import fields
from foundation.jobs.models import Status
from foundation.records import as_json, from_json
from foundation.storage import files
from foundation.storage.errors import DamagedError
from portfolios.calculations.results import by_chunk
from portfolios.calculations.streaming import PLACES
from tabular.write import write_csv, write_parquet
from valuation.engine import breakdowns, controls, listing, movement, run_off, substandard
from valuation.engine.finished import Finished
from valuation.engine.listing import Listing
from valuation.engine.movement import Movement
from valuation.engine.run_off import RunOff
from valuation.engine.substandard import Substandard
from valuation.engine.surplus import Sharing, Surplus
from valuation.models import Report
from valuation.reports import board, content, documents, dues, sections, warnings
from valuation.reports.findings import Findings
from valuation.runs.comparatives import Comparatives
from valuation.runs.results import as_finished

_SHOWN = 50
_MOVEMENT_COLUMNS = pl.Schema(
    {"item": str, "label": str, "amount": float, "rows": int, "section": str, "deaths": float}
)
Figures = Substandard | RunOff | Movement | Surplus | Listing | warnings.Warnings | None


class NoParameters(fields.Strict):
    pass


class MovementSerializer(fields.Strict):
    previous = fields.Id(help_text="The earlier valuation.")


class SurplusSerializer(MovementSerializer):
    surplus = fields.Money(help_text="The amount to share.")
    earned_interest = Interest(min_value=-0.05, max_value=0.5, help_text="The yearly rate earned.")


class ListingSerializer(fields.Strict):
    """A line of the movement since `previous`, or else a line of a breakdown."""

    previous = fields.Id(required=False)
    item = fields.Choice(list(movement.LISTED), required=False)
    by = fields.Choice(list(breakdowns.DIMENSIONS), required=False)
    code = fields.Whole(required=False, max_value=9999)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys() not in ({"previous", "item"}, {"by", "code"}):
            raise ValidationError({"item": "Give previous and item, or else by and code."})
        return attrs


def _side(report: Report, passes: int = 1) -> Finished:
    """The run, reporting progress as its chunks are read."""
    side, steps, done = as_finished(report.run), passes * len(report.run.portfolio.chunks), 0

    def chunks() -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        nonlocal done
        for chunk in side.chunks():
            yield chunk
            done += 1
            report.report(progress=min(done / steps, 0.99))

    return replace(side, chunks=chunks)


def _results(report: Report) -> Iterator[pl.DataFrame]:
    for done, results in enumerate(by_chunk(report.run), 1):
        yield results
        report.report(progress=0.99 * done / len(report.run.portfolio.chunks))


def _csv(report: Report, stream: IO[bytes]) -> None:
    write_csv(_results(report), stream, places=PLACES)


def _parquet(report: Report, stream: IO[bytes]) -> None:
    about = json.dumps(dict(content.provenance(report.run)))
    write_parquet(_results(report), stream, metadata={"lienbook": about})


def _policies(report: Report, stream: IO[bytes]) -> None:
    rows = (row for results in _results(report) for row in results.iter_rows())
    documents.policies_workbook(report.run, rows, next(by_chunk(report.run)).columns, stream)


def _dues(report: Report, stream: IO[bytes]) -> None:
    if not report.run.dues:
        raise InputError(
            {"kind": "Only a valuation of the register states what is due and unpaid."}
        )
    write_csv([dues.listing(report.run)], stream, places=2)


def _substandard_figures(report: Report, side: Finished) -> Substandard:
    built = report.run.reports.filter(kind="substandard", status=Status.DONE).first()
    return (
        from_json(Substandard, built.figures)
        if built and built.figures
        else substandard.substandard(side)
    )


def _findings(report: Report) -> Findings:
    side, moved, unmoved = _side(report, passes=4 if report.previous else 2), None, ""
    if report.previous:
        try:
            moved = movement.movement(as_finished(report.previous), side)
        except DamagedError:
            raise  # Restoring the file mends this, so no report is kept without its movement.
        except InputError as refusal:
            unmoved = " ".join(refusal.messages)
    return Findings(
        run=report.run,
        compared=from_json(Comparatives, report.parameters.get("comparatives", {})),
        previous=report.previous,
        movement=moved,
        why_no_movement=unmoved,
        substandard=_substandard_figures(report, side),
        controls=controls.controls(side),
    )


def _run_off(report: Report, stream: IO[bytes]) -> Figures:
    figures = run_off.run_off(_side(report))
    write_csv(
        [pl.DataFrame(as_json(figures.years), schema=None if figures.years else ["year"])],
        stream,
        places=2,
    )
    return figures


def _movement(report: Report, stream: IO[bytes]) -> Figures:
    assert report.previous
    figures = movement.movement(as_finished(report.previous), _side(report, passes=2))
    lines = [as_json(each) | {"section": "movement"} for each in figures.items]
    if figures.mortality:
        labels = movement.MORTALITY | {"profit": sections.profit_label(figures.mortality)}
        lines += [
            {
                "item": name,
                "label": label,
                "amount": getattr(figures.mortality, name),
                "section": "mortality",
            }
            for name, label in labels.items()
        ]
        lines += [as_json(each) | {"section": "left_out"} for each in figures.mortality.left_out]
    write_csv([pl.DataFrame(lines, schema=_MOVEMENT_COLUMNS)], stream, places=2)
    return figures


def _listing(report: Report, stream: IO[bytes]) -> Figures:
    """The policies behind one line of a movement or of a breakdown."""
    parameters = report.parameters
    tally = listing.Tally()
    if report.previous:
        line = movement.LISTED[parameters["item"]]
        sides = as_finished(report.previous), _side(report, passes=2)
        frames = movement.policies_behind(*sides, parameters["item"])
    else:
        groups = {
            row["code"]: row["group"]
            for row in content.breakdown_rows(report.run, parameters["by"])
        }
        if parameters["code"] not in groups:
            raise InputError({"code": "That breakdown of this valuation has no such line."})
        line = f"{breakdowns.DIMENSIONS[parameters['by']]}: {groups[parameters['code']]}"
        frames = listing.in_group(_side(report), parameters["by"], parameters["code"])
    write_csv(tally.passing(frames), stream, places=PLACES)
    return tally.listing(line)


def _surplus(report: Report, stream: IO[bytes]) -> Figures:
    assert report.previous
    surplus, earned = Decimal(report.parameters["surplus"]), report.parameters["earned_interest"]
    sharing = Sharing(
        as_finished(report.previous), _side(report, passes=2), surplus=surplus, earned=earned
    )
    first: list[dict[str, Any]] = []

    def shares() -> Iterator[pl.DataFrame]:
        for chunk in sharing.shares():
            first.extend(
                chunk.head(_SHOWN - len(first)).cast({pl.Decimal(38, 2): pl.Float64}).to_dicts()
            )
            yield chunk

    write_csv(shares(), stream, places=PLACES)
    return Surplus(
        surplus=float(surplus),
        interest_bonuses=sharing.interest_cents / 100,
        loading_bonuses=sharing.loading_cents / 100,
        loadings_paid=sharing.loadings,
        first_policies=first,
        notes=sharing.notes,
    )


class Kind(NamedTuple):
    title: str
    extension: str
    build: Callable[[Report, IO[bytes]], Figures]
    # A run with more rows than this has it built by a worker.
    at_once: int = 20_000
    parameters: type[fields.Strict] = NoParameters
    # Raise it when the figures are corrected, so that those built before are not given again.
    edition: int = 1
    # It sets an earlier valuation and sensitivities beside the run.
    compares: bool = False


KINDS = {
    "csv": Kind("Results by policy, CSV", "csv", _csv, 250_000),
    "parquet": Kind("Results by policy, Parquet", "parquet", _parquet, 250_000, edition=2),
    "policies": Kind("Results by policy, Excel", "xlsx", _policies, 5000, edition=3),
    "workbook": Kind(
        "Report workbook",
        "xlsx",
        lambda r, out: documents.workbook(_findings(r), out),
        edition=3,
        compares=True,
    ),
    "pdf": Kind(
        "PDF report",
        "pdf",
        lambda r, out: board.report(_findings(r), out),
        edition=3,
        compares=True,
    ),
    "warnings": Kind(
        "Warnings and notes",
        "",
        lambda r, _: warnings.Warnings(warnings=warnings.every(_findings(r))),
        compares=True,
    ),
    "dues": Kind(dues.TITLE, "csv", _dues, 250_000),
    "substandard": Kind("Substandard lives", "", lambda r, _: substandard.substandard(_side(r))),
    "run_off": Kind("Run-off", "csv", _run_off, edition=3),
    "movement": Kind("Movement", "csv", _movement, parameters=MovementSerializer, edition=4),
    "surplus": Kind("Surplus", "csv", _surplus, parameters=SurplusSerializer, edition=2),
    "listing": Kind(
        "Policies behind a line", "csv", _listing, parameters=ListingSerializer, edition=2
    ),
}


def build(report: Report) -> dict[str, Any]:
    kind = KINDS[report.kind]
    with tempfile.TemporaryFile() as stream:
        figures = kind.build(report, stream)
        stored = files.store(f"runs/{report.run_id}", stream) if kind.extension else None
    return {"figures": as_json(figures), "file": stored}
