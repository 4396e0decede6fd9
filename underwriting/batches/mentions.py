"""Finding the batches that hold a person. No row ties a batch to a case, so each file is read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from foundation.storage import files
from foundation.storage.errors import DamagedError
from tabular.errors import ReadError
from tabular.files import open_file
from underwriting.authority.names import spelt_words
from underwriting.models import Batch


class Person:
    def __init__(self, *, names: Iterable[str], references: Iterable[str]) -> None:
        # A file may leave out a middle name, or give the first and last a column each.
        self._names = [{said[0], said[-1]} for said in map(spelt_words, names) if said]
        self._references = {each.casefold() for each in references}
        self._words = cache(spelt_words)

    def is_in(self, rows: Iterable[list[str]], *, heading: str | None = None) -> bool:
        """A reference of digits alone could be an age, so it counts only under ``heading``."""
        column = None
        for row in rows:
            if column is None and heading in row:
                column = row.index(heading)
            for at, cell in enumerate(row):
                if cell.casefold() in self._references and (at == column or not cell.isdecimal()):
                    return True
            said = {word for cell in row for word in self._words(cell)}
            if any(name <= said for name in self._names):
                return True
        return False


def batches_with(person: Person) -> list[Batch]:
    return [batch for batch in Batch.objects.order_by("pk") if _holds(batch, person)]


def _holds(batch: Batch, person: Person) -> bool:
    """Every cell of every sheet counts, whether it was quoted or not, as does the file's name."""
    constants = [str(each) for each in batch.mapping.get("constants", {}).values()]
    beside = [[batch.file_name], [Path(batch.file_name).stem], constants]
    if person.is_in(
        [*beside, *([cell or "" for cell in row] for row in batch.layout.get("preview", ()))]
    ):
        return True
    heading = batch.layout.get("columns", {}).get("reference")
    for stored, title in ((batch.original, heading), (batch.results, "reference")):
        if not stored:
            continue
        with suppress(DamagedError), files.on_disk(stored) as path:
            if person.is_in(_rows(path, batch.mapping.get("encoding")), heading=title):
                return True
    return False


def _rows(path: Path, encoding: str | None) -> Iterator[list[str]]:
    try:
        with open_file(path, encoding=encoding) as file:
            for name in file.sheet_names or [""]:
                yield from file.sheet(name, suits=bool).rows()
    except ReadError:  # A file that was refused is kept all the same, and may be legible.
        for guess in ("utf-8", "cp1252", "utf-16-le"):
            with path.open(encoding=guess, errors="ignore") as stream:
                while line := stream.readline(100_000):
                    cells = line.replace(";", ",").replace("\t", ",").split(",")
                    yield [cell.strip(' "\r\n') for cell in cells]
