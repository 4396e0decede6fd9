"""Commands that look after the stored data."""

import signal
import sys
from pathlib import Path

import click

from foundation import words
from lienbook.cli.support import FILE, TAKE_OVER, say, using_data


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the database and its files to the archive FILE. The site may be running.

    It lists any file that is missing, and exits with 1 if such a file cannot be rebuilt.
    """
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped. No backup was written."))
    with using_data():
        from lienbook.backups import writing
        from lienbook.cli import database

        database.require_existing()
        written = writing.write(file)
    click.echo(f"Wrote {written} to {file}.")
    for each in written.missing:
        say(f"Missing: {each}")
    if written.doubt and not written.files:
        raise click.ClickException(f"This may be the wrong database. {written.doubt}")
    if written.doubt:
        say(f"Note: {written.doubt}")
    if lost := sum(each.is_loss for each in written.missing):
        raise click.ClickException(
            f"The backup lacks {words.counted(lost, 'file')} that cannot be rebuilt, and holds "
            "all the rest. Keep your earlier backups."
        )


@click.command()
@click.argument("file", type=FILE)
@TAKE_OVER
def restore(file: Path, take_over: bool) -> None:
    """Load the archive FILE into a database, of either kind, that has not been used."""
    with using_data():
        from lienbook.backups import restoring
        from lienbook.cli import database

        with database.alone():
            read = restoring.restore(file, take_over=take_over)
    click.echo(f"Restored {read}.")
    for each in read.missing:
        say(f"Not in the backup: {each}")


@click.command()
@click.option("--dry-run", is_flag=True, help="List the files, and delete nothing.")
def tidy(dry_run: bool) -> None:
    """Delete stored files that nothing refers to, such as those of jobs that were cut off."""
    with using_data():
        from django.core.management import call_command

        from foundation.storage import orphans
        from lienbook.cli import database

        database.require_existing()
        names = orphans.find()
        if dry_run:
            click.echo("\n".join([*names, f"Would delete {words.counted(len(names), 'file')}."]))
            return
        call_command("clearsessions")
        orphans.delete(names)
    click.echo(f"Deleted {words.counted(len(names), 'file')}.")
