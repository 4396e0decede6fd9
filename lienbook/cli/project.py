"""``lienbook project``: a policy file in, cash flows and their present values out."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from actuarial import InputError
from bases.estimates.stated import Stress
from foundation.records import as_json
from lienbook.cli import policy_file
from lienbook.cli.policy_file import DAY, OUTPUT
from lienbook.cli.projection_settings import settings_from
from lienbook.cli.support import FILE, refusals, say
from portfolios.calculations.streaming import PLACES
from portfolios.placing.prepare import STATUSES
from projections.engine import totals
from projections.engine.settings import ProjectionSettings
from projections.engine.whole_file import project_file
from tabular.write import write_csv


@click.command()
@click.argument("file", type=FILE)
@click.option("--assumptions", required=True, help="A JSON file, or a saved set.")
@click.option("--date", type=DAY, help="The valuation date. Needed if rows have dates of issue.")
@click.option("--out", type=OUTPUT, help="Where to write the results: CSV, or .parquet.")
@click.option("--flows", type=OUTPUT, help="Where to write the cash flows by month, as CSV.")
@policy_file.reading_flags
def project(file: Path, assumptions: str, **flags: Any) -> None:
    """Project the cash flows of the policy FILE, and print their present values."""
    given = policy_file.given_in(flags)
    with refusals(table_flags="table-"):
        settings = settings_from(assumptions, given)
    with refusals(), policy_file.suggesting_flags():
        inputs = {"the policy file": file, "the file of assumptions": Path(assumptions[:250])}
        policy_file.require_apart(given, inputs)
        if "flows" in given and not given["flows"].parent.is_dir():
            raise InputError({"flows": f"There is no such folder: {given['flows'].parent}"})
        passage, summary = project_file(
            file,
            settings,
            policy_file.mapping_from(given),
            results=given.get("out"),
            problems=given.get("problems"),
        )
        if "flows" in given and not passage.stopped:
            frame = totals.flows_frame(summary.flows, settings.steps_a_year, by="month")
            with given["flows"].open("wb") as stream:
                write_csv([frame], stream, places=PLACES)
    warnings = totals.warnings(summary.counts)
    warnings += totals.of_maturities(summary.counts, summary.maturities_due)
    for kind, lines in (("Note", passage.notes), ("Warning", warnings)):
        for line in lines:
            say(f"{kind}: {line}")
    policy_file.report_bad_rows(passage, summary.counts["skipped"], "projected")
    if "as_json" not in given:
        click.echo(_as_text(summary, settings))
        return
    stresses = [
        {"name": str(stress), **as_json(stress), "totals": values, "adverse": adverse}
        for stress, values, adverse in _stresses(summary, settings)
    ]
    figures = {
        "counts": summary.counts,
        "totals": summary.totals,
        "stresses": stresses,
        "controls": passage.controls,
        "notes": passage.notes,
        "warnings": warnings,
    }
    click.echo(json.dumps(figures, indent=2))


def _stresses(
    summary: totals.ProjectionSummary, settings: ProjectionSettings
) -> Iterator[tuple[Stress, dict[str, float], float]]:
    """Each stress, with its present values and its adverse total."""
    return zip(settings.stresses, summary.stresses, summary.adverse or (), strict=True)


def _as_text(summary: totals.ProjectionSummary, settings: ProjectionSettings) -> str:
    lines = [("Rows in the file", str(summary.counts["rows"]))]
    lines += [(f"  {name}", str(summary.counts[name])) for name in STATUSES]
    amounts = [(label, summary.totals[name]) for name, label in totals.MEASURES.items()]
    for stress, values, adverse in _stresses(summary, settings):
        amounts.append((f"Liability: {str(stress).lower()}", values["liability"]))
        amounts.append(("  adverse", adverse))
    for label, figure in amounts:
        text = f"{round(figure, 2) + 0.0:.2f}"
        lines.append((label, text.removesuffix(".00") if label == "Policies" else text))
    width = max(36, *(len(label) for label, _ in lines))
    return "\n".join(f"{label:<{width}}{figure:>20}" for label, figure in lines)
