"""Whether a batch holds a person. No row ties a batch to a case, so its files are read."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from foundation.storage import files
from foundation.storage.errors import DamagedError
from tabular.errors import ReadError
from tabular.files import open_file
from underwriting.authority.names import spelt_words
from underwriting.models import Batch

# How the files start in which a name need not be plain text: archives, workbooks, PDF and Parquet.
_PACKED = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"\x1f\x8b",
    b"7z\xbc\xaf",
    b"Rar!",
    b"%PDF",
    b"PAR1",
)


class UnsearchableError(Exception):
    """The person was not found in a batch, but some of it could not be read."""


class Person:
    """Every name and reference by which a file may know someone."""

    def __init__(self, *, names: Iterable[str], references: Iterable[str]) -> None:
        self.names = sorted(names)
        self.references = sorted(references)
        # A file may leave out a middle name, or give the first and last a column each.
        self._names = [{words[0], words[-1]} for words in map(spelt_words, self.names) if words]
        self._references = {reference.casefold() for reference in self.references}
        self._words = cache(spelt_words)

    def covers(self, other: "Person") -> bool:
        """Whether a search for this one is also a search for the other."""
        return {*other.names} <= {*self.names} and {*other.references} <= {*self.references}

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


def holds(batch: Batch, person: Person) -> bool:
    """Whether the person is in any cell of any sheet, quoted or not, or in the file's name."""
    constants = [str(each) for each in batch.mapping.get("constants", {}).values()]
    beside = [[batch.file_name], [Path(batch.file_name).stem], constants]
    if person.is_in(
        [*beside, *([cell or "" for cell in row] for row in batch.layout.get("preview", ()))]
    ):
        return True
    heading = batch.layout.get("columns", {}).get("reference")
    is_searched = True
    for stored, title in ((batch.original, heading), (batch.results, "reference")):
        if not stored:
            continue
        try:
            with files.on_disk(stored) as path:
                if person.is_in(_rows(path, batch.mapping.get("encoding")), heading=title):
                    return True
        except (DamagedError, UnsearchableError):
            is_searched = False
    if not is_searched:
        raise UnsearchableError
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
        with path.open("rb") as raw:
            if raw.read(4).startswith(_PACKED):
                raise UnsearchableError from None
