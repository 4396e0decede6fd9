from typing import Any

import click

from bases.readers.review import warnings
from bases.tables import export
from lienbook.cli.support import load_table, refusals, say, write


@click.command()
@click.argument("reference", metavar="TABLE")
@click.option("--sheet", help="Which sheet of a workbook.")
@click.option("--column", help="Which column, if the file holds several tables.")
@click.option(
    "--rows", type=click.Choice(["issue", "attained"]), help="The ages down a select grid."
)
@click.option("--units", type=click.Choice(["q", "percent", "per_mille", "survivors"]))
@click.option("--decimal", type=click.Choice(["point", "comma"]))
@click.option("--encoding", help="Such as cp1251. UTF-8, UTF-16 and Windows-1252 need no telling.")
@click.option("--xtbml", is_flag=True, help="Print XTbML in place of CSV.")
def table(reference: str, xtbml: bool, **options: Any) -> None:
    """Print the rates of TABLE as they are read: soa:N, a saved table, or a file."""
    with refusals():
        mortality = load_table(reference, **options)
    for note in [*mortality.notes, *warnings(mortality)]:
        say(f"Note: {note}")
    write(export.as_xtbml(mortality) if xtbml else export.as_csv(mortality))
