"""``lienbook value``: a policy file in, results out, with no server and, if it can, no Django."""

import json
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from actuarial import InputError
from actuarial.dates import AGE_RULES
from actuarial.policies import PLANS
from actuarial.reserves import METHODS, SURRENDER_METHODS
from bases.assumptions import require_plausible
from bases.readers.options import UNITS
from lienbook.cli.run_settings import settings_from
from lienbook.cli.support import FILE, refusals, say
from tabular import typed
from tabular.convert import UnknownCodesError
from tabular.errors import ReadError
from tabular.keywords import spelt
from tabular.schema import ColumnMapping
from valuation.engine import whole_file
from valuation.engine.settings import CHECKS, FLOORS, TIMING_NAMES, TREATMENTS
from valuation.engine.totals import MEASURES
from valuation.policyfile import exits, states


class _Typed(click.ParamType):
    def __init__(self, name: str, read: Callable[[str], Any]) -> None:
        self.name, self._read = name, read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._read(value)
        except InputError as refusal:
            self.fail(" ".join(refusal.messages), param, ctx)
        except ReadError as error:
            self.fail(str(error), param, ctx)


def _ratio(text: str) -> float:
    number, per = typed.number(text)
    return float(number / (per or 1))


def _interest(text: str) -> float:
    require_plausible(_ratio(text), text)
    return _ratio(text)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ReadError(f"“{text}” needs an = sign.")
    return name.strip(), value.strip()


def _plan_scale(text: str) -> tuple[str, dict[str, Any]]:
    """As in ``endowment=90%,after_years=2``."""
    (plan, share), *rest = map(_pair, re.split(r",(?=\s*[A-Za-z])", text))
    scale: dict[str, Any] = {"share": _ratio(share)}
    for name, each in rest:
        if name == "after_years" and each.isdecimal() and len(each) < 4:
            scale[name] = int(each)
        elif name in ("of", "method"):
            scale[name] = spelt(each, [*SURRENDER_METHODS, "reserve", "premiums"])
        else:
            raise ReadError("After the share come after_years=N, of=… or method=…, with commas.")
    return spelt(plan, PLANS), scale


def _within(least: float, most: float) -> _Typed:
    def read(text: str) -> float:
        if not least <= (ratio := _ratio(text)) <= most:
            raise ReadError(f"This must be from {least:.0%} to {most:.0%}.")
        return ratio

    return _Typed("share", read)


RATIO, INTEREST, DAY, PAIR = (
    _Typed("share", _ratio),
    _Typed("rate", _interest),
    _Typed("date", typed.day),
    _Typed("a=b", _pair),
)
OUTPUT = click.Path(dir_okay=False, path_type=Path)


class _Keyword(click.Choice):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(spelt(value, self.choices), param, ctx)


def _choice(choices: Any) -> click.Choice:
    return _Keyword(list(choices))


@contextmanager
def _suggesting_flags() -> Iterator[None]:
    try:
        yield
    except UnknownCodesError as doubt:
        flags = [f"--code {shlex.quote(f'{doubt.field}:{code}=MEANING')}" for code in doubt.codes]
        lines = [
            *flags[:10],
            f"where MEANING is one of {', '.join(doubt.choices)}",
            f"--ignore {shlex.quote(doubt.heading)}   for leaving the column out",
        ]
        raise click.ClickException("\n  ".join([str(doubt), *lines])) from None
    except InputError as refusal:
        if states.DATE_NEEDED not in refusal.messages:
            raise
        lines = [
            "--date DATE   for the valuation date",
            "--map exit_date=   for no such column, or --ignore HEADING",
        ]
        raise click.ClickException("\n  ".join([states.DATE_NEEDED, *lines])) from None


@click.command()
@click.argument("file", type=FILE)
@click.option("--out", type=OUTPUT, help="Where to write the results: CSV, or .parquet.")
@click.option("--table", help="soa:N, a saved table, or a file.")
@click.option("--select", is_flag=True, help="Use the table's select rates.")
@click.option("--interest", type=INTEREST, help="3.5% or 0.035.")
@click.option("--age-rule", type=_choice(AGE_RULES), help="For dates of birth. [default: nearest]")
@click.option("--claims-at-once", is_flag=True, help="Not at the year's end: times i/δ.")
@click.option("--basis", help="A saved basis, in place of the five above.")
@click.option("--blocks", type=FILE, help="A JSON list of blocks, each with its basis and method.")
@click.option("--interest-change", type=_within(-0.05, 0.05), help="A sensitivity: -0.5%.")
@click.option("--mortality-share", type=_within(0.1, 5), help="A sensitivity: 110%.")
@click.option("--split", is_flag=True, help="Give the values of benefits, bonuses and premiums.")
@click.option("--method", type=_choice(METHODS), help="[default: net_level, or the basis's own]")
@click.option("--date", type=DAY, help="The valuation date. Needed if rows have dates of issue.")
@click.option("--timing", type=_choice(TIMING_NAMES), help="[default: interpolated]")
@click.option("--floor", type=_choice(FLOORS), help="[default: zero]")
@click.option("--debts", type=_choice(TREATMENTS), help="[default: exact]")
@click.option("--expense-share", type=RATIO, help="For gross_premium: 15% or 0.15.")
@click.option("--zillmer", type=RATIO, help="For zillmer: 3% or 0.03 of the sum assured.")
@click.option("--surrender-share", type=RATIO, help="Sets a surrender scale: 90%.")
@click.option("--surrender-of", type=_choice(["reserve", "premiums"]), help="[default: reserve]")
@click.option("--surrender-after-years", type=click.IntRange(0, 150), help="[default: 0]")
@click.option(
    "--surrender-method",
    type=_choice(SURRENDER_METHODS),
    help="[default: net_level]",
)
@click.option(
    "--surrender-plan",
    "surrender_by_plan",
    type=_Typed("scale", _plan_scale),
    multiple=True,
    metavar="PLAN=SHARE[,after_years=N][,of=…][,method=…]",
    help="One plan's own scale. May be repeated.",
)
@click.option("--surrender-basis", help="A saved basis for the scales. [default: the run's]")
@click.option("--surrender-table", help="Or a table for them, with the next two.")
@click.option("--surrender-interest", type=INTEREST)
@click.option("--surrender-select", is_flag=True)
@click.option("--deficiency", is_flag=True, help="Work out a deficiency reserve too.")
@click.option("--minimum-basis", help="A saved basis, as a minimum standard.")
@click.option("--minimum-table", help="Or a table for it, with the next two.")
@click.option("--minimum-interest", type=INTEREST)
@click.option("--minimum-select", is_flag=True)
@click.option("--minimum-claims-at-once", is_flag=True)
@click.option("--minimum-method", type=_choice(METHODS))
@click.option(
    "--check", "checks", type=_choice([*CHECKS, "all"]), multiple=True, help="May be repeated."
)
@click.option(
    "--schedules",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the checks' schedules.",
)
@click.option("--skip-bad-rows", is_flag=True, help="Value the good rows, and list the others.")
@click.option("--problems", type=OUTPUT, help="Where to write every bad row, as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print the totals as JSON.")
@click.option(
    "--mapping", type=FILE, help="How to read the file, as JSON. The flags below add to it."
)
@click.option("--map", "columns", type=PAIR, multiple=True, metavar="FIELD=HEADING")
@click.option("--set", "constants", type=PAIR, multiple=True, metavar="FIELD=VALUE")
@click.option("--unit", "units", type=PAIR, multiple=True, metavar="FIELD=UNIT")
@click.option(
    "--code",
    "codes",
    type=PAIR,
    multiple=True,
    metavar="[FIELD:]CODE=VALUE",
    help="The field is plan, unless named.",
)
@click.option("--ignore", multiple=True, metavar="HEADING")
@click.option("--sheet")
@click.option("--header-row", type=int)
@click.option("--encoding")
@click.option("--decimal", type=_choice(["point", "comma"]))
@click.option("--date-order", type=_choice(["day_first", "month_first", "year_first"]))
@click.option("--table-sheet", help="This and those below are as for `lienbook table`.")
@click.option("--table-column", "--column", "table_column")
@click.option("--table-rows", "--rows", "table_rows", type=_choice(["issue", "attained"]))
@click.option("--table-units", type=_choice(UNITS))
@click.option("--table-decimal", type=_choice(["point", "comma"]))
@click.option("--table-encoding")
@click.option("--table-age-column")
@click.option("--table-header-row", type=click.IntRange(0, 10_000))
@click.option("--table-ultimate")
def value(file: Path, **flags: Any) -> None:
    """Value the policy FILE, and print the totals."""
    given = {
        name: each
        for name, each in flags.items()
        if each is not None and each is not False and each != ()
    }
    with refusals(table_flags="table-"):
        settings = settings_from(given)
    with refusals(), _suggesting_flags():
        for name in ("out", "problems"):
            if name in given and given[name].exists() and given[name].samefile(file):
                raise InputError({name: "This is the policy file itself."})
        outcome = whole_file.value_file(
            file,
            settings,
            _mapping(given),
            results=given.get("out"),
            problems=given.get("problems"),
        )
        if "schedules" in given and not outcome.stopped:
            outcome.write_schedules(given["schedules"])
    for note in outcome.notes:
        say(f"Note: {note}")
    _report_bad_rows(outcome)
    click.echo(json.dumps(outcome.as_dict(), indent=2) if "as_json" in given else _as_text(outcome))


def _mapping(given: dict[str, Any]) -> ColumnMapping:
    try:
        stated = json.loads(given["mapping"].read_bytes()) if "mapping" in given else {}
    except ValueError as error:
        raise ReadError(f"The mapping is not valid JSON: {error}.") from None
    mapping = ColumnMapping.from_dict(stated).as_dict()
    mapping |= {
        name: given[name]
        for name in ("sheet", "header_row", "encoding", "decimal", "date_order")
        if name in given
    }
    for name in ("columns", "constants", "units"):
        mapping[name] = mapping.get(name, {}) | dict(given.get(name, ()))
    mapping["ignore"] = [*mapping.get("ignore", ()), *given.get("ignore", ())]
    for code, meaning in given.get("codes", ()):
        name, colon, text = code.partition(":")
        mapping.setdefault("values", {}).setdefault(name if colon else "plan", {})[
            text if colon else code
        ] = meaning
    return ColumnMapping.from_dict(mapping)


def _report_bad_rows(outcome: whole_file.Outcome) -> None:
    for row, column, cell, cause in outcome.first_problems:
        place = f"Row {row}, column {column}" if column else f"Row {row}"
        say(f"{place}{f' ({cell[:60]!r})' if cell else ''}: {cause}")
    if (more := outcome.problem_count - len(outcome.first_problems)) > 0:
        say(f"...and {more:,} more. Use --problems FILE to list them all.")
    at_fault = {column for _, column, _, _ in outcome.first_problems}
    for name in (each.name for each in exits.FIELDS):
        if (heading := outcome.headings.get(name)) and at_fault & {heading, "exit_date"}:
            say(f"If “{heading}” is not when policies left, leave it out with --map {name}=")
    if outcome.stopped:
        count = outcome.summary.counts["skipped"]
        raise click.ClickException(
            f"{count:,} bad row{'s' * (count > 1)}, so nothing was valued. "
            "Correct the file, or use --skip-bad-rows."
        )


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
