"""Joins the pieces of a table that goes on over a second page, or in a second pair of columns."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from bases.readers.grid import Column, Grid, letter

_OF_PAGING = re.compile(
    r"\b(cont(inu\w*|'?d)?|conclu\w*|suite|fortsetzung|(page|seite|página) ?\d+( ?(of|/) ?\d+)?)\b"
    r"|^\W*\d{1,3}\W*$|\bages? \d+\W+(to )?\d+"
)
_REMARK = re.compile(r"\W*(not[ae]s?|sources?|quelle|fonte|fuente)\b")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", _OF_PAGING.sub("", text.casefold())))


def _heading(column: Column) -> set[str]:
    """Without the ".1" that pandas adds to one that is repeated."""
    return _words(re.sub(r"(?<=\D)\.\d$", "", "".join(column.headings[-1:])))


def _used(grid: Grid) -> list[Column]:
    return [column for column in grid.columns if column.headings or any(column.cells)]


def _has_same_header(first: Grid, later: Grid) -> bool:
    """A second page may leave out the upper headings. With no heading, it must be below."""
    ours, theirs = _used(first), _used(later)
    is_below = first.age_column.index == later.age_column.index
    return len(ours) == len(theirs) and all(
        _heading(own) == _heading(other)
        and (_words(other.group) == _words(own.group) or not _words(other.group))
        and (is_below or own.headings)
        for own, other in zip(ours, theirs, strict=True)
    )


def _has_same_title(first: Grid, later: Grid) -> bool:
    """Each line above a later page repeats one above the first, continues it, or is a remark."""
    ours = [_words(line) for line in first.title_lines]
    is_unheaded = first.age_column.headings is later.age_column.headings

    def fits(line: str) -> bool:
        theirs = _words(line)
        if not theirs or _REMARK.match(line) or theirs in ours:
            return True
        if _OF_PAGING.search(line):
            return not ours or theirs <= set[str]().union(*ours)
        return not ours and is_unheaded and len(theirs) > 4

    return all(fits(line.casefold()) for line in later.title_lines)


def _overlap(first: Grid, later: Grid) -> int | None:
    """How many rows the later piece repeats, or None if it does not follow on."""
    if later.ages[0] == first.ages[-1] + 1:
        return 0
    pairs = zip(_used(first), _used(later), strict=True)
    if all(own.cells[-1] == other.cells[0] for own, other in pairs):
        return 1
    return 0 if first.repeats else None  # one rate to a row


def joined(pieces: list[Grid]) -> list[Grid]:
    """Pieces that follow on under different titles stay apart, and are offered as one too."""
    sure = _joined(pieces, _has_same_title)
    sizes = {(grid.row_numbers[0], grid.age_column.index): len(grid.ages) for grid in sure}
    return sure + [
        replace(grid, title=f"{grid.title or 'The first block'} joined with what follows")
        for grid in _joined([_copy(each) for each in sure], lambda *_: True)
        if len(grid.ages) > sizes[grid.row_numbers[0], grid.age_column.index]
    ]


def _copy(grid: Grid) -> Grid:
    ages, *columns = (replace(c, cells=[*c.cells]) for c in (grid.age_column, *grid.columns))
    return replace(
        grid,
        age_column=ages,
        columns=columns,
        ages=[*grid.ages],
        row_numbers=[*grid.row_numbers],
        notes=[*grid.notes],
    )


def _joined(pieces: list[Grid], go_together: Callable[[Grid, Grid], bool]) -> list[Grid]:
    """Where two tables could go on in the same piece, as two sexes may, their titles decide."""
    whole: list[Grid] = []
    ending: dict[int, list[Grid]] = defaultdict(list)
    for piece in pieces:
        before = [
            (len(_words(each.title) ^ _words(piece.title)), n, each)
            for n, each in enumerate(
                [*ending[piece.ages[0] - 1][-50:], *ending[piece.ages[0]][-50:]]
            )
            if _has_same_header(each, piece)
            and go_together(each, piece)
            and _overlap(each, piece) is not None
        ]
        before.sort()
        if not before or (len(before) > 1 and before[0][0] == before[1][0]):
            whole.append(piece)
            ending[piece.ages[-1]].append(piece)
            continue
        grid = before[0][2]
        ending[grid.ages[-1]].remove(grid)
        _extend(grid, piece)
        ending[grid.ages[-1]].append(grid)
    return whole


def _extend(grid: Grid, piece: Grid) -> None:
    skip = _overlap(grid, piece)
    place = f"{letter(piece.age_column.index)}{piece.row_numbers[0]}"
    grid.notes.append(f"The table was taken to go on, at age {piece.ages[0]}, in cell {place}.")
    grid.notes += piece.notes
    if piece.age_column.index != grid.age_column.index:
        grid.further |= {each.index for each in (piece.age_column, *piece.columns)}
    grid.columns = _used(grid)
    for own, other in zip(
        (grid.age_column, *grid.columns), (piece.age_column, *_used(piece)), strict=True
    ):
        own.cells += other.cells[skip:]
    grid.ages += piece.ages[skip:]
    grid.row_numbers += piece.row_numbers[skip:]
