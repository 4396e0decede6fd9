"""The most that a file may hold. Each limit is far above real use, and keeps memory under 1 GB."""

from tabular.errors import ReadError

MEGABYTE = 1024**2

FILE_BYTES = 8192 * MEGABYTE
WORKBOOK_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 2048 * MEGABYTE
# Parts of a workbook that its reader holds whole: shared strings, and styles and the like.
SHARED_TEXT_BYTES = 96 * MEGABYTE
XML_DOCUMENT_BYTES = 16 * MEGABYTE
LINE_BYTES = MEGABYTE
ROWS = 25_000_000
COLUMNS = 1000
CELL_CHARACTERS = 32_767
XML_DEPTH = 64
# Files that are read whole, such as a mortality table or a rate book.
SMALL_FILE_CELLS = 2_000_000


def check(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise ReadError(f"The file is past the limit of {limit:,} {what}.")


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ReadError(f"The file is past the limit of {limit // MEGABYTE:,} MB {what}.")
