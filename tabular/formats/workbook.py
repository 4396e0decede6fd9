"""What the spreadsheet formats share: cells as text, and limits on an archive."""

import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from tabular import limits


class Workbook(ABC):
    names: list[str]

    @abstractmethod
    def rows(self, name: str) -> Iterator[list[str]]: ...

    def formulas(self, name: str) -> set[tuple[int, int]] | None:
        """The row and column, from 0, of each formula. None if the format does not tell."""
        return None

    @abstractmethod
    def close(self) -> None: ...


def cell_text(value: object, number_format: str = "") -> str:
    """A cell's full value, keeping what its format adds to its meaning: %, + or leading zeros."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if not isinstance(value, int | float):
        return str(value)
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        shows_plus = value > 0 and re.match(r'(\[[^\]]*\]|["\\ ])*\+', number_format)
        return f"{'+' if shows_plus else ''}{(Decimal(repr(value)) * 100).normalize():f}%"
    if isinstance(value, float) and not value.is_integer():
        return repr(value)
    digits = len(number_format) if set(number_format) == {"0"} else 0
    limits.require_at_most(digits, limits.CELL_CHARACTERS, "characters in a cell")
    return str(int(value)).zfill(digits)


def require_archive(archive: zipfile.ZipFile) -> None:
    """Sizes come from the archive's index. The zipfile module never unpacks more than it states."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_size(unpacked, limits.UNPACKED_BYTES, "when unpacked")
