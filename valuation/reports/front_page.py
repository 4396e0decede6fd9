"""The first page of the board's report, which must be enough for one who reads no further."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from foundation import pdf, words
from portfolios.calculations.wording import signing_status
from valuation.engine.movement import Movement, left_out_in_words
from valuation.models import Run
from valuation.reports import content, dues, sections, warnings
from valuation.reports.findings import Findings


def write(document: pdf.Document, found: Findings) -> None:
    """The warnings come before the chart, so that it is the chart that gives way to many."""
    run, totals = found.run, found.run.totals
    document.write("Valuation report", "title")
    document.write(f"{pdf.one_line(run.name)}\n{pdf.one_line(signing_status(run))}.")
    day = run.request.date
    when = f"at {words.day(day)}" if day else "at each policy's stated duration"
    caption = f"Reserve {when}"
    if not run.request.currency:
        caption += ", in the currency of the policy file"
    document.gap(4)
    document.write(caption, "strong")
    document.write(content.amount(run, totals["reserve"]), "figure")
    document.write(_change(found))
    if beside := content.beside_reserve(run):
        document.figures([(label, words.trimmed(amount, 0)) for label, amount in beside])
    document.figures(
        [
            ("Policies in force", words.trimmed(totals["policies"])),
            ("Sums assured", words.trimmed(totals["sum_assured"], 0)),
            ("Debts outstanding", words.trimmed(totals["debt"], 0)),
            _premiums(run),
        ]
    )
    _dues(document, run)
    if said := warnings.every(found):
        with document.panel("warning"):
            document.write("Warnings and notes", "strong")
            document.bullets(said, small=True)
    else:
        document.write("There are no warnings, and no row was skipped.")
    title, drawn = _waterfall(found.movement) if found.movement else _by_plan(found)
    if drawn:
        document.write(title, "heading")
        document.drawing(pdf.bars(drawn), description=title)
    with document.section("In brief"):
        document.bullets(list(_in_brief(found)))


def _premiums(run: Run) -> tuple[str, str]:
    """The year's valuation premiums. The earliest runs stored only net level ones."""
    if "valuation_premium" in run.totals:
        return "Valuation premiums", words.trimmed(run.totals["valuation_premium"], 0)
    return "Net premiums a year", words.trimmed(run.totals["net_premium_payable"], 0)


def _dues(document: pdf.Document, run: Run) -> None:
    if table := dues.beside_reserve(run):
        head = [table.title, *(title for title, _ in table.columns[1:])]
        rows = [table.written(row) for row in (*table.rows, table.total)]
        document.table([head, *rows], [0.6, 0.15, 0.25], total=True)
    elif sentence := dues.none_in_words(run):
        document.write(sentence)


def _change(found: Findings) -> str:
    if not found.previous:
        return "No earlier valuation is compared with this one."
    run, before = found.run, found.previous.totals["reserve"]
    if abs(found.change) < 0.005:
        return f"This is unchanged since {found.since}."
    share = f" ({words.percent(abs(found.change) / before)})" if before >= 0.005 else ""
    return (
        f"{'Up' if found.change > 0 else 'Down'} by {content.amount(run, abs(found.change))}"
        f"{share} from {content.amount(run, before)} in {found.since}."
    )


def _signed(amount: float) -> str:
    """A change in whole units, with a plus sign if it rounds to a rise."""
    text = words.trimmed(amount, 0)
    return f"+{text}" if amount >= 0.5 else text


def _waterfall(moved: Movement) -> tuple[str, list[pdf.Bar]]:
    opening, closing, changes = moved.items[0], moved.items[-1], sections.changes(moved)
    levels = accumulate((each.amount for each in changes), initial=opening.amount)
    steps = [
        pdf.Bar(
            each.label,
            level,
            level + each.amount,
            _signed(each.amount),
            "up" if each.amount > 0 else "down",
        )
        for each, level in zip(changes, levels, strict=False)
    ]
    first, last = (_total(each.label, each.amount) for each in (opening, closing))
    return "From the opening reserve to the closing one", [first, *steps, last]


def _by_plan(found: Findings) -> tuple[str, list[pdf.Bar]]:
    rows = sorted(content.breakdown_rows(found.run, "plan"), key=lambda row: -row["reserve"])
    return "The reserve by plan", [_total(row["group"], row["reserve"]) for row in rows]


def _total(label: str, amount: float) -> pdf.Bar:
    return pdf.Bar(label, 0, amount, words.trimmed(amount, 0))


def _in_brief(found: Findings) -> Iterator[str]:
    run = found.run
    if found.movement and (mortality := found.movement.mortality):
        way, result = ("less", "profit") if mortality.profit >= 0 else ("more", "loss")
        amount = content.amount(run, abs(mortality.profit))
        if mortality.left_out:
            left_out = left_out_in_words(mortality.left_out, partial(content.amount, run))
            yield (
                f"The mortality result is incomplete: it leaves out {left_out}. The claims that "
                f"it does count cost {amount} {way} than the basis expected."
            )
        else:
            yield f"Deaths cost {way} than the basis expected: a mortality {result} of {amount}."
    highest = max(found.compared.sensitivities, key=lambda each: each.reserve, default=None)
    if highest and (rise := highest.reserve - run.totals["reserve"]) >= 0.005:
        yield (
            f"The severest sensitivity adds {content.amount(run, rise)}: "
            f"{highest.change[0].lower()}{highest.change[1:]}."
        )
    if (lives := found.substandard.groups[-1]).policies:
        yield (
            f"Policies on substandard lives number {words.trimmed(lives.policies)}, with an exact "
            f"reserve of {content.amount(run, lives.exact)}."
        )
    exact = [check for check in run.stored_checks if check.agrees is not None]
    if not exact:
        yield "No exact check was made of this valuation."
        return
    covered = words.trimmed(max(check.policies_covered for check in exact))
    policies = words.trimmed(run.totals["policies"])
    yield (
        f"Exact checks that agree: {sum(bool(check.agrees) for check in exact)} of {len(exact)}. "
        f"{'The widest' if exact[1:] else 'It'} covers "
        + ("every policy." if covered == policies else f"{covered} of the {policies} policies.")
    )
