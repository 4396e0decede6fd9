"""Text whose columns are lined up with spaces."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from tabular import limits

_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SAMPLE = 2000

Span = tuple[int, int]


def rows(path: Path) -> Iterator[list[str]]:
    # Cells may hold single spaces, unless single spaces are what parts the columns.
    by_phrase = _usual_count(_PHRASE, _sample(path))
    gutters = by_phrase > 1 and not any(
        re.search(r"(?<!\S)[\d.,]+ [\d.,]+(?!\S)", line)
        for line in _sample(path)
        if len(_PHRASE.findall(line)) > 1
    )
    cell = _PHRASE if gutters else _WORD
    spans = _spans(cell, path)
    for line in _lines(path):
        yield _split(line, list(cell.finditer(line)), spans)


def _lines(path: Path) -> Iterator[str]:
    with path.open("rb") as stream:
        if stream.read(3) != codecs.BOM_UTF8:
            stream.seek(0)
        for number, line in enumerate(iter(lambda: stream.readline(limits.LINE_BYTES + 2), b""), 1):
            if len(line) > limits.LINE_BYTES:
                limits.require_line(line, number)
            yield line.decode().rstrip().expandtabs()


def _sample(path: Path) -> Iterator[str]:
    """Read again for each use, since these lines may be too long to hold together."""
    return islice(_lines(path), _SAMPLE)


def _usual_count(cell: re.Pattern[str], lines: Iterable[str]) -> int:
    counts = Counter(len(cell.findall(line)) for line in lines if line)
    return max(counts, key=lambda count: (counts[count], count), default=0)


def _spans(cell: re.Pattern[str], path: Path) -> list[Span]:
    """Where each column lies, judged from the lines that fill every column."""
    counts = [len(cell.findall(line)) for line in _sample(path)]
    if cell is _WORD:
        # A title may have more words than the table has columns, but it has few figures.
        figures = [
            count
            for count, line in zip(counts, _sample(path), strict=True)
            if 3 * len(re.findall(r"(?<!\S)[\d.]", line)) >= count
        ]
        width = max(figures) if figures else _usual_count(cell, _sample(path))
    else:
        width = max(counts)
    if width > limits.COLUMNS:
        limits.require_at_most(width, limits.COLUMNS, f"columns (row {counts.index(width) + 1})")
    spans: list[Span] = []
    for count, line in zip(counts, _sample(path), strict=True):
        if count == width:
            found = [match.span() for match in cell.finditer(line)]
            spans = [
                (min(old[0], new[0]), max(old[1], new[1]))
                for old, new in zip(spans or found, found, strict=True)
            ]
    return spans


def _split(line: str, cells: list[re.Match[str]], spans: list[Span]) -> list[str]:
    """A line with cells missing is placed by position. One that does not fit stays in one piece."""
    if len(cells) == len(spans):
        return [cell[0] for cell in cells]
    row = [""] * len(spans)
    for cell in cells:
        under = [
            n for n, (start, end) in enumerate(spans) if cell.start() < end and cell.end() > start
        ]
        if len(under) != 1 or row[under[0]]:
            return [line.strip()]
        row[under[0]] = cell[0]
    return row
