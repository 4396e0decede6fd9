"""Joins the pieces of a table that goes on over a second page, or in a second pair of columns."""

import re
from collections import defaultdict

from bases.readers.grid import Column, Grid, letter

_OF_PAGING = re.compile(r"\b(cont\w*|conclu\w*|suite|fortsetzung|(page|seite|página) ?\d+)\b")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", _OF_PAGING.sub("", text.casefold())))


def _used(grid: Grid) -> list[Column]:
    return [column for column in grid.columns if column.headings or any(column.cells)]


def _has_same_header(first: Grid, later: Grid) -> bool:
    """A second page may leave out the upper headings. With no heading, it must be below."""
    ours, theirs = _used(first), _used(later)
    is_below = first.age_column.index == later.age_column.index
    return len(ours) == len(theirs) and all(
        _words(" ".join(own.headings[-1:])) == _words(" ".join(other.headings[-1:]))
        and (_words(other.group) == _words(own.group) or not _words(other.group))
        and (is_below or own.headings)
        for own, other in zip(ours, theirs, strict=True)
    )


def _are_named_apart(first: Grid, later: Grid) -> bool:
    """As "Table 1, males" is from "Table 1, females": by a word in the place of another."""
    ours, theirs = ({w for w in _words(g.caption) if not w.isdecimal()} for g in (first, later))
    return len(ours - theirs) == len(theirs - ours) == 1


def _overlap(first: Grid, later: Grid) -> int | None:
    """How many rows the later piece repeats, or None if it does not follow on."""
    if later.ages[0] == first.ages[-1] + 1:
        return 0
    pairs = zip(_used(first), _used(later), strict=True)
    if all(own.cells[-1] == other.cells[0] for own, other in pairs):
        return 1
    return 0 if len(set(first.ages)) < len(first.ages) else None  # one rate to a row


def joined(pieces: list[Grid]) -> list[Grid]:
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
            and not _are_named_apart(each, piece)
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
    grid.columns = _used(grid)
    for own, other in zip(
        (grid.age_column, *grid.columns), (piece.age_column, *_used(piece)), strict=True
    ):
        own.cells += other.cells[skip:]
    grid.ages += piece.ages[skip:]
    grid.row_numbers += piece.row_numbers[skip:]
