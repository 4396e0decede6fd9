"""Text whose columns are lined up with spaces."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from tabular import limits

_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SAMPLE = 2000

Span = tuple[int, int]


def rows(path: Path) -> Iterator[list[str]]:
    sample = list(islice(_lines(path), _SAMPLE))
    # Cells may hold single spaces, unless single spaces are what parts the columns.
    by_phrase = _usual_count(_PHRASE, sample)
    gutters = by_phrase > 1 and not any(
        re.search(r"(?<!\S)[\d.,]+ [\d.,]+(?!\S)", line)
        for line in sample
        if len(_PHRASE.findall(line)) > 1
    )
    cell = _PHRASE if gutters else _WORD
    spans = _spans(cell, sample)
    for line in _lines(path):
        yield _split(line, list(cell.finditer(line)), spans)


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as stream:
        while line := stream.readline(limits.LINE_BYTES + 1):
            limits.check_size(len(line), limits.LINE_BYTES, "in one line")
            yield line.rstrip().expandtabs()


def _usual_count(cell: re.Pattern[str], lines: list[str]) -> int:
    counts = Counter(len(cell.findall(line)) for line in lines if line)
    return max(counts, key=lambda count: (counts[count], count), default=0)


def _spans(cell: re.Pattern[str], lines: list[str]) -> list[Span]:
    """Where each column lies, judged from the lines that fill every column."""
    found = [[match.span() for match in cell.finditer(line)] for line in lines]
    if cell is _WORD:
        # A title may have more words than the table has columns, but it has few figures.
        figures = [
            len(spans)
            for spans, line in zip(found, lines, strict=True)
            if 3 * len(re.findall(r"(?<!\S)[\d.]", line)) >= len(spans)
        ]
        width = max(figures, default=_usual_count(cell, lines))
    else:
        width = max(map(len, found))
    limits.check(width, limits.COLUMNS, "columns")
    full = [spans for spans in found if len(spans) == width]
    return [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*full, strict=True)
    ]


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
