"""``lienbook value``: a policy file in, results out, with no server and, if it can, no Django."""

import json
import re
from pathlib import Path
from typing import Any

import click

from actuarial.dates import AGE_RULES
from actuarial.policies import PLANS
from actuarial.reserves import METHODS, SURRENDER_METHODS
from bases.assumptions import require_plausible
from lienbook.cli.policy_file import (
    DAY,
    OUTPUT,
    Typed,
    choice,
    given_in,
    mapping_from,
    pair,
    reading_flags,
    report_bad_rows,
    require_apart,
    suggesting_flags,
)
from lienbook.cli.run_settings import settings_from
from lienbook.cli.support import FILE, refusals, say
from portfolios.placing.settings import TREATMENTS
from tabular import typed
from tabular.errors import ReadError
from tabular.keywords import spelt
from valuation.engine import whole_file
from valuation.engine.settings import CHECKS, FLOORS, TIMING_NAMES
from valuation.engine.totals import MEASURES


def _ratio(text: str) -> float:
    number, per = typed.number(text)
    return float(number / (per or 1))


def _interest(text: str) -> float:
    require_plausible(_ratio(text), text)
    return _ratio(text)


def _plan_scale(text: str) -> tuple[str, dict[str, Any]]:
    """As in ``endowment=90%,after_years=2``."""
    (plan, share), *rest = map(pair, re.split(r",(?=\s*[A-Za-z])", text))
    scale: dict[str, Any] = {"share": _ratio(share)}
    for name, each in rest:
        if name == "after_years" and each.isdecimal() and len(each) < 4:
            scale[name] = int(each)
        elif name in ("of", "method"):
            scale[name] = spelt(each, [*SURRENDER_METHODS, "reserve", "premiums"])
        else:
            raise ReadError("After the share come after_years=N, of=… or method=…, with commas.")
    return spelt(plan, PLANS), scale


def _within(least: float, most: float) -> Typed:
    def read(text: str) -> float:
        if most > 1:
            typed.require_unsigned(text)
        if not least <= (ratio := _ratio(text)) <= most:
            raise ReadError(f"This must be from {least:.0%} to {most:.0%}.")
        return ratio

    return Typed("share", read)


RATIO, INTEREST = Typed("share", _ratio), Typed("rate", _interest)


@click.command()
@click.argument("file", type=FILE)
@click.option("--out", type=OUTPUT, help="Where to write the results: CSV, or .parquet.")
@click.option("--table", help="soa:N, a saved table, or a file.")
@click.option("--select", is_flag=True, help="Use the table's select rates.")
@click.option("--interest", type=INTEREST, help="3.5% or 0.035.")
@click.option("--age-rule", type=choice(AGE_RULES), help="For dates of birth. [default: nearest]")
@click.option("--claims-at-once", is_flag=True, help="Not at the year's end: times i/δ.")
@click.option("--basis", help="A saved basis, in place of the five above.")
@click.option("--blocks", type=FILE, help="A JSON list of blocks, each with its basis and method.")
@click.option("--interest-change", type=_within(-0.05, 0.05), help="A sensitivity: -0.5%.")
@click.option("--mortality-share", type=_within(0.1, 5), help="A sensitivity: 110%.")
@click.option("--split", is_flag=True, help="Give the values of benefits, bonuses and premiums.")
@click.option("--method", type=choice(METHODS), help="[default: net_level, or the basis's own]")
@click.option("--date", type=DAY, help="The valuation date. Needed if rows have dates of issue.")
@click.option("--timing", type=choice(TIMING_NAMES), help="[default: interpolated]")
@click.option("--floor", type=choice(FLOORS), help="[default: zero]")
@click.option("--debts", type=choice(TREATMENTS), help="[default: exact]")
@click.option("--expense-share", type=RATIO, help="For gross_premium: 15% or 0.15.")
@click.option("--zillmer", type=RATIO, help="For zillmer: 3% or 0.03 of the sum assured.")
@click.option("--surrender-share", type=RATIO, help="Sets a surrender scale: 90%.")
@click.option("--surrender-of", type=choice(["reserve", "premiums"]), help="[default: reserve]")
@click.option("--surrender-after-years", type=click.IntRange(0, 150), help="[default: 0]")
@click.option(
    "--surrender-method",
    type=choice(SURRENDER_METHODS),
    help="[default: net_level]",
)
@click.option(
    "--surrender-plan",
    "surrender_by_plan",
    type=Typed("scale", _plan_scale),
    multiple=True,
    metavar="PLAN=SHARE[,after_years=N][,of=…][,method=…]",
    help="One plan's own scale. May be repeated.",
)
@click.option("--surrender-basis", help="A saved basis for the scales. [default: the run's]")
@click.option("--surrender-table", help="Or a table for them, with the next two.")
@click.option("--surrender-interest", type=INTEREST)
@click.option("--surrender-select", is_flag=True)
@click.option(
    "--deficiency", is_flag=True, help="Require every office premium, for a whole deficiency."
)
@click.option("--minimum-basis", help="A saved basis, as a minimum standard.")
@click.option("--minimum-table", help="Or a table for it, with the next two.")
@click.option("--minimum-interest", type=INTEREST)
@click.option("--minimum-select", is_flag=True)
@click.option("--minimum-claims-at-once", is_flag=True)
@click.option("--minimum-method", type=choice(METHODS))
@click.option(
    "--check", "checks", type=choice([*CHECKS, "all"]), multiple=True, help="May be repeated."
)
@click.option(
    "--schedules",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the checks' schedules.",
)
@reading_flags
def value(file: Path, **flags: Any) -> None:
    """Value the policy FILE, and print the totals."""
    given = given_in(flags)
    with refusals(table_flags="table-"):
        settings = settings_from(given)
    with refusals(), suggesting_flags():
        require_apart(given, {"the policy file": file})
        outcome = whole_file.value_file(
            file,
            settings,
            mapping_from(given),
            results=given.get("out"),
            problems=given.get("problems"),
        )
        if "schedules" in given and not outcome.stopped:
            outcome.write_schedules(given["schedules"])
    for note in outcome.notes:
        say(f"Note: {note}")
    report_bad_rows(outcome, outcome.summary.counts["skipped"], "valued")
    for warning in outcome.warnings:
        say(f"Warning: {warning}")
    click.echo(json.dumps(outcome.as_dict(), indent=2) if "as_json" in given else _as_text(outcome))


def _as_text(outcome: whole_file.Outcome) -> str:
    counts, totals = outcome.summary.counts, outcome.summary.totals
    lines = [("Rows in the file", str(counts["rows"]))]
    lines += [
        (f"  {name}", str(counts[name]))
        for name in ("valued", "not_yet_issued", "expired", "terminated", "skipped")
    ]
    lines += [("Sums assured in the file", f"{outcome.controls['sum_assured_in_file']:.2f}")]
    if marked := outcome.controls["sum_assured_terminated"]:
        lines += [("  of rows marked as terminated", f"{marked:.2f}")]
    for name, figure in totals.items():
        text = f"{round(figure, 2) + 0.0:.2f}"
        lines.append((MEASURES[name], text.removesuffix(".00") if name == "policies" else text))
    by_block = (outcome.summary.breakdowns or {}).get("block", {})
    for code, name in enumerate(outcome.blocks):
        reserve = by_block.get(str(code), {}).get("reserve", 0)
        lines.append((f"Reserve: {name}", f"{round(reserve, 2) + 0.0:.2f}"))
    text = "\n".join(f"{label:<36}{figure:>20}" for label, figure in lines)
    for check in (each.figures for each in outcome.checks):
        verdict = {
            True: "agrees",
            False: "DOES NOT AGREE",
            None: f"error {check.relative_error:+.4%}",
        }[check.agrees]
        verdict = verdict if check.policies_covered else "checks nothing"
        text += (
            f"\n{check.name:<36}{check.total:>20.2f}  "
            f"difference {round(check.difference, 2) + 0.0:.2f}, "
            f"{verdict}, covers {check.policies_covered:.12g} policies"
        )
    return text
