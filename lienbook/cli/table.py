from typing import Any

import click

from bases.readers.options import UNITS
from bases.readers.review import warnings
from bases.tables import export
from lienbook.cli.support import load_table, refusals, say, write


@click.command()
@click.argument("reference", metavar="TABLE")
@click.option("--sheet", help="Which sheet of a workbook.")
@click.option("--column", help="The column of rates, by its name or its letter.")
@click.option("--age-column", help="The column of ages, likewise.")
@click.option("--header-row", type=click.IntRange(0, 10_000), help="The last row of headings.")
@click.option(
    "--ultimate",
    metavar="DURATION[@AGES]",
    help="A select table's ultimate duration or column, and its ages: x, x+2 or a column.",
)
@click.option(
    "--rows",
    type=click.Choice(["issue", "attained"], case_sensitive=False),
    help="The ages down a select grid.",
)
@click.option("--units", type=click.Choice(list(UNITS), case_sensitive=False))
@click.option("--decimal", type=click.Choice(["point", "comma"], case_sensitive=False))
@click.option("--encoding", help="Such as cp1251. UTF-8, UTF-16 and Windows-1252 need no telling.")
@click.option("--xtbml", is_flag=True, help="Print XTbML in place of CSV.")
def table(reference: str, xtbml: bool, **options: Any) -> None:
    """Print the rates of TABLE as they are read: soa:N, a saved table, or a file."""
    with refusals():
        mortality = load_table(reference, options, warn=False)
    for note in [*mortality.notes, *warnings(mortality)]:
        say(f"Note: {note}")
    write(export.as_xtbml(mortality) if xtbml else export.as_csv(mortality))
