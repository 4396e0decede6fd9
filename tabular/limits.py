"""The most that a file may hold. Each limit is far above real use, and keeps memory under 1 GB."""

from tabular.errors import ReadError

MEGABYTE = 1024**2

FILE_BYTES = 8192 * MEGABYTE
WORKBOOK_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 2048 * MEGABYTE
# The text in a file's cells, with each repeat written out: this, plus a multiple of its size.
TEXT_BYTES = 256 * MEGABYTE
TEXT_PER_BYTE = 200
# Parts of a workbook that its reader holds whole: shared strings, and styles and the like.
SHARED_TEXT_BYTES = 96 * MEGABYTE
SHARED_TEXTS = 4_000_000
XML_DOCUMENT_BYTES = 16 * MEGABYTE
XML_DOCUMENT_ELEMENTS = 1_000_000
# The memory to unpack the pages that hold any one row of a Parquet file. Text takes twice its size.
PARQUET_PAGE_BYTES = 512 * MEGABYTE
PARQUET_FOOTER_BYTES = 32 * MEGABYTE
LINE_BYTES = MEGABYTE  # without its ending
ROW_BYTES = 16 * MEGABYTE  # a row whose cells hold line breaks has many lines
SHEETS = 1000
ROWS = 25_000_000
COLUMNS = 1000
CELL_CHARACTERS = 32_767
XML_DEPTH = 64
# Files that are read whole, such as a mortality table or a rate book.
SMALL_FILE_CELLS = 2_000_000
SMALL_FILE_CHARACTERS = 32_000_000
SMALL_FILE_TABLES = 50_000


def require_at_most(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise ReadError(f"The file is past the limit of {limit:,} {what}.")


def require_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ReadError(f"The file is past the limit of {limit // MEGABYTE:,} MB {what}.")


def require_line(line: bytes, row: int) -> None:
    """``line`` must be read with room for two bytes past the limit, which may be its ending."""
    size = len(line.removesuffix(b"\n").removesuffix(b"\r"))
    require_size(size, LINE_BYTES, f"in one line (row {row})")


def require_cell(characters: int, row: int) -> None:
    require_at_most(characters, CELL_CHARACTERS, f"characters in a cell (row {row})")


def most_text(file_bytes: int) -> int:
    return min(FILE_BYTES, TEXT_BYTES + TEXT_PER_BYTE * file_bytes)


def require_text(size: int, file_bytes: int, row: int) -> None:
    what = f"of text when unpacked, for a file of its size (row {row}). Save it as CSV"
    require_size(size, most_text(file_bytes), what)
