"""Commands that look after the stored data."""

from pathlib import Path

import click

from lienbook.cli.support import FILE, open_database, refusals, start_django


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the database and its files to the archive FILE. The site may be running."""
    open_database(ready_data=False)
    from lienbook import archive

    with refusals():
        rows, files = archive.write(file)
    click.echo(f"Wrote {rows:,} rows and {files:,} files to {file}.")


@click.command()
@click.argument("file", type=FILE)
def restore(file: Path) -> None:
    """Load the archive FILE into an empty database, of either kind."""
    start_django()
    from lienbook import archive

    with refusals():
        rows, files = archive.restore(file)
    click.echo(f"Restored {rows:,} rows and {files:,} files.")


@click.command()
def tidy() -> None:
    """Delete stored files that nothing refers to, such as those of jobs that were cut off."""
    open_database(ready_data=False)
    from django.core.management import call_command

    from lienbook import archive

    call_command("clearsessions")
    click.echo(f"Deleted {archive.delete_orphans():,} files.")
