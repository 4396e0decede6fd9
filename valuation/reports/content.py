"""A run's figures as plain tables. The page, the workbook and the PDF all show these."""

from collections.abc import Iterator, Sequence
from typing import Any

from bases.models import Basis
from foundation import words
from foundation.tables import Table
from portfolios.calculations.wording import STATUS_NAMES, identity
from portfolios.placing.options import BasisChoice
from valuation.engine import breakdowns, totals, wording
from valuation.engine.checks import Check
from valuation.engine.settings import TREATMENT_NAMES
from valuation.engine.substandard import Substandard
from valuation.models import Run
from valuation.runs import corrections

_BREAKDOWN = (
    "policies",
    "sum_assured",
    "debt",
    "net_premium_payable",
    "positive",
    "negative",
    "reserve",
)
_KARUP = (
    "To redo a row, take S for its sums assured and π for its premiums, and mark with ′ the "
    "columns for a year on. Its reserve is (S − S′)·A − (π − π′)·ä + (Θ − Θ′)/D + premiums paid "
    "+ S′·A′ − π′·ä′ + Θ′/D′."
)


def _kind(measure: str) -> str:
    return "count" if measure == "policies" else "money"


def notes(run: Run) -> list[str]:
    return [*filter(None, [corrections.warning(run), corrections.omissions(run)]), *run.notes]


def beside_reserve(run: Run) -> list[tuple[str, float]]:
    """The deficiency and the deferred premiums with their labels, unless they are nil."""
    return [
        (totals.MEASURES[name], run.totals[name])
        for name in ("deficiency", "deferred_premiums")
        if abs(run.totals.get(name, 0)) >= 0.005
    ]


def dimensions(run: Run) -> dict[str, str]:
    """The breakdowns that this run has."""
    stored = run.summary.get("breakdowns") or {}
    return {
        name: label
        for name, label in breakdowns.DIMENSIONS.items()
        if name in stored or name not in breakdowns.OCCASIONAL
    }


def title(run: Run) -> str:
    """Its name, with its date unless the name has that already."""
    day = words.day(run.request.date) if run.request.date else ""
    return run.name if day in run.name else f"{run.name}, at {day}"


def amount(run: Run, figure: float) -> str:
    return f"{run.request.currency or ''}\N{NO-BREAK SPACE}{words.money(figure)}".strip()


def _source(chosen: BasisChoice) -> str:
    """A saved basis with its version, or else the table as it was asked for, such as soa:300."""
    if basis := Basis.objects.filter(pk=chosen.basis).first() if chosen.basis else None:
        return f"{basis.name}, version {basis.version}"
    return f"Not a saved one: table {chosen.table}"


def basis_of(run: Run, block: int) -> str:
    """That of one of ``settings.divided``."""
    own = (run.request.blocks or [run.request])[block]
    return _source(own if own.names_a_basis else run.request)


def _bases_by_block(run: Run) -> str:
    """Each block's own line gives its tables and rate."""
    named = (f"{block.name}: {basis_of(run, n)}" for n, block in enumerate(run.settings.blocks))
    return ". ".join(["By block", *named])


def _settings(run: Run) -> Iterator[tuple[str, str]]:
    """Each further basis says where it came from, since tables' names need not be unique."""
    others = {
        "Minimum standard": run.request.minimum,
        "Basis of surrender values": run.request.surrender,
    }
    sources = {label: _source(own) for label, own in others.items() if own and own.names_a_basis}
    for label, text in wording.in_words(run.settings):
        yield label, f"{text}. Its basis: {sources[label]}" if label in sources else text


def shifts(run: Run) -> list[tuple[str, str]]:
    """A sensitivity's changes of interest and mortality, as lines of its provenance."""
    lines = []
    if run.request.interest_change is not None:
        change = words.percent(run.request.interest_change, 4)
        lines.append(("Interest changed by", f"{change}, already in the valuation rate shown"))
    if run.request.mortality_share is not None:
        share = words.percent(run.request.mortality_share, 4)
        lines.append(("Mortality taken at", f"{share}, of each life's rate on the tables shown"))
    return lines


def provenance(run: Run) -> list[tuple[str, str]]:
    """All that is needed to get the same figures again."""
    lines = identity(run)
    if run.request.blocks:
        lines.append(("Basis", _bases_by_block(run)))
    else:
        lines.append(("Basis", basis_of(run, 0)))
    lines += shifts(run)
    lines += _settings(run)
    if run.request.currency:
        lines.append(("Currency", run.request.currency))
    lines.append(("Software", f"Lienbook {run.software_version}"))
    return lines


def summary(run: Run) -> Table:
    rows = [
        [label, run.totals[name]]
        for name, label in totals.MEASURES.items()
        if name in run.totals and name != "policies"
    ]
    return Table("Totals", [("Item", "text"), ("Amount", "money")], rows)


def row_counts(run: Run) -> Table:
    rows = [[label, run.counts[name]] for name, label in STATUS_NAMES.items()]
    rows += [
        ["Policies in force", run.totals["policies"]],
        ["Rows with a negative value", run.counts["negative_rows"]],
    ]
    if "minimum_added" in run.totals:
        rows.append(["Rows below the minimum standard", run.counts["below_minimum"]])
    return Table("Counts", [("Item", "text"), ("Number", "count")], rows)


def breakdown_rows(run: Run, dimension: str) -> list[dict[str, Any]]:
    groups = run.summary["breakdowns"].get(dimension, {})
    return [
        {
            "group": breakdowns.label(dimension, int(code), run.settings),
            **groups[code],
            "code": int(code),
        }
        for code in sorted(groups, key=int)
    ]


def breakdown(run: Run, dimension: str, *, every_measure: bool = False) -> Table:
    names = [
        name for name in totals.MEASURES if name in (run.totals if every_measure else _BREAKDOWN)
    ]
    label = breakdowns.DIMENSIONS[dimension]
    return Table(
        f"By {label.lower()}",
        [(label, "text"), *((totals.MEASURES[name], _kind(name)) for name in names)],
        [[row["group"], *(row[name] for name in names)] for row in breakdown_rows(run, dimension)],
        ["Total", *(run.totals[name] for name in names)],
    )


def substandard(figures: Substandard) -> Table:
    columns = {
        "group": ("Lives", "text"),
        "policies": ("Policies", "count"),
        "exact": ("Exact reserve", "money"),
    }
    for name in ("rated_full", "standard_full"):
        columns |= {
            name: (TREATMENT_NAMES[name], "money"),
            f"{name}_error": ("Misstates by", "money"),
        }
    *rows, total = ([getattr(group, name) for name in columns] for group in figures.groups)
    note = (
        "These lives are rated, or have a debt that is deducted from an early claim. Beside their "
        "exact reserve is what each of Carment's two shortcuts would hold. A negative "
        "misstatement means too little."
    )
    return Table("Substandard lives", list(columns.values()), rows, total, note)


def verdict(check: Check) -> str:
    if not check.policies_covered:
        return "Covers no policy"
    return {True: "Agrees", False: "DOES NOT AGREE", None: "Estimate"}[check.agrees]


def checks(run: Run) -> Table:
    columns = [
        ("Method", "text"),
        ("Result", "text"),
        ("Total, before the floor", "money"),
        ("Difference from seriatim", "money"),
        ("Difference as % of reserve checked", "percent"),
        ("Policies checked", "count"),
        ("Policies not checked", "count"),
    ]
    rows = [
        [
            check.name,
            verdict(check),
            check.total,
            check.difference,
            check.relative_error if check.reserve_covered else None,
            check.policies_covered,
            check.policies_apart,
        ]
        for check in run.stored_checks
    ]
    return Table("Checks", columns, rows)


def how_to_redo(check: str, columns: Sequence[str]) -> str:
    """For Karup's schedule, unless it was stored before it had its factors."""
    return _KARUP if check == "karup" and "assurance" in columns else ""


def of_frame(title: str, frame: Any) -> Table:
    """A schedule, with its columns named from their keys."""
    titles = {"theta": "Θ", "sum_assured": "Sums assured", "additive_per_mille": "Per mille"}
    factors = {"assurance": "A", "annuity": "ä", "d": "D"}
    factors |= {f"{name}_next": f"{sign} a year on" for name, sign in factors.items()}
    titles |= factors | {
        "sum_assured_next": "Sums assured a year on",
        "premiums_next": "Premiums a year on",
        "theta_next": "Θ a year on",
    }

    def kind(name: str, dtype: Any) -> str:
        if not dtype.is_numeric():
            return "text"
        if dtype.is_integer():
            return "whole"
        if name in factors:
            return "rate"
        return (
            "count"
            if name in ("policies", "multiple", "additive_per_mille", "mean_maturity_age")
            else "money"
        )

    columns = [
        (titles.get(name, words.label(name)), kind(name, dtype))
        for name, dtype in frame.schema.items()
    ]
    return Table(title, columns, frame.rows())
