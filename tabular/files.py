"""Opens a file by what it holds, whatever it is called."""

import csv
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tabular import limits
from tabular.errors import AmbiguityError, ReadError
from tabular.formats import aligned, delimited, text
from tabular.formats.parquet import ParquetSheet
from tabular.formats.workbook import Workbook
from tabular.sheet import Sheet

_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!")
_UNPACK_FIRST = "This is a compressed archive. Unpack it, and use the file inside."


@contextmanager
def open_file(path: Path, *, encoding: str | None = None) -> Iterator["File"]:
    with TemporaryDirectory(prefix="tabular-") as scratch:
        file = File(path, Path(scratch), encoding)
        try:
            yield file
        finally:
            file.close()


class File:
    """One or more sheets. ``notes`` holds what the user should know of how they were read."""

    def __init__(self, path: Path, scratch: Path, encoding: str | None) -> None:
        self.notes: list[str] = []
        self._scratch = scratch
        self._book: Workbook | None = None
        self._sheets: dict[str, Sheet] = {}
        self._size = size = path.stat().st_size
        self._spooled = 0
        limits.require_size(size, limits.FILE_BYTES, "for a file")
        with path.open("rb") as stream:
            start = stream.read(8)
        if start.startswith(_PACKED):
            raise ReadError(_UNPACK_FIRST)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            limits.require_size(size, limits.WORKBOOK_BYTES, "for a workbook. Save it as CSV")
            with _damage_refused():
                self._book = _open_workbook(path, zipped=start.startswith(b"PK"))
            limits.require_at_most(len(self._book.names), limits.SHEETS, "sheets")
        elif start.startswith(b"PAR1"):
            self._sheets[""] = ParquetSheet(path)
        else:
            clean = text.as_utf8(path, scratch / "utf8", encoding=encoding, notes=self.notes)
            separator = delimited.sniff(clean)
            self._sheets[""] = (
                delimited.DelimitedSheet(clean, separator)
                if separator
                else self._spool("", aligned.rows(clean), typed=False)
            )

    @property
    def sheet_names(self) -> list[str]:
        return self._book.names if self._book else []

    def sheet(self, name: str | None, *, suits: Callable[[Sheet], bool]) -> Sheet:
        """The sheet named, or else the only one that ``suits``. If several do, it asks."""
        if not self._book:
            return self._sheets[""]
        names = self.sheet_names
        if name:
            wanted = name.strip().casefold()
            found = [each for each in names if each.strip().casefold() == wanted]
            question = f"The workbook has no sheet “{name}”. Which sheet is meant?"
        else:
            found = names if len(names) == 1 else [n for n in names if suits(self._load(n))]
            question = "The workbook has several sheets that could be meant. Which one is it?"
        if len(found) != 1:
            choices = {each: f"the sheet “{each}”" for each in found or names}
            raise AmbiguityError(question, option="sheet", choices=choices)
        if not name and len(names) > 1:
            self.notes.append(f"Of the workbook's {len(names)} sheets, “{found[0]}” was read.")
        return self._load(found[0])

    def formulas(self, sheet: str) -> set[tuple[int, int]] | None:
        """As :meth:`Workbook.formulas`, for a small sheet that has been read."""
        if not self._book:
            return set()
        with _damage_refused():
            return self._book.formulas(sheet)

    def close(self) -> None:
        if self._book:
            self._book.close()

    def _load(self, name: str) -> Sheet:
        if name not in self._sheets and self._book:
            with _damage_refused():
                self._sheets[name] = self._spool(name, self._book.rows(name), typed=True)
        return self._sheets[name]

    def _spool(self, name: str, rows: Iterable[list[str]], *, typed: bool) -> Sheet:
        """Writes the rows out as CSV, so that every format is streamed by the same code."""
        path = self._scratch / f"sheet{len(self._sheets)}"
        most = limits.most_text(self._size)
        with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
            writer = csv.writer(stream)
            for number, row in enumerate(rows, 1):
                # A cell costs a byte even if it is empty and left out: it was still read.
                size = len(row) + sum(map(len, row))
                while typed and row and not row[-1]:
                    row.pop()
                self._spooled += size
                if size > limits.COLUMNS or self._spooled > most:
                    limits.require_at_most(len(row), limits.COLUMNS, f"columns (row {number})")
                    limits.require_cell(max(map(len, row), default=0), number)
                    limits.require_size(size, limits.ROW_BYTES, f"in one row (row {number})")
                    limits.require_text(self._spooled, self._size, number)
                writer.writerow(row)
        return delimited.DelimitedSheet(path, ",", name=name, typed=typed)


def _open_workbook(path: Path, *, zipped: bool) -> Workbook:
    # Imported here because these libraries are slow to load, and most files are CSV.
    from tabular.formats import ods, xls, xlsx

    if not zipped:
        return xls.Xls(path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "content.xml" in names:
        return ods.Ods(path)
    if "xl/workbook.bin" in names:
        raise ReadError("Binary workbooks (.xlsb) cannot be read. Save it as .xlsx or CSV.")
    if "[Content_Types].xml" not in names:
        raise ReadError(_UNPACK_FIRST)
    return xlsx.Xlsx(path)


@contextmanager
def _damage_refused() -> Iterator[None]:
    """The workbook libraries raise errors of every kind on a damaged file."""
    try:
        yield
    except ReadError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise ReadError(
            "The workbook cannot be read. It may be damaged, or locked with a password."
        ) from error
