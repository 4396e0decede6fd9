"""Parts the rows above a table into its title and the headings of each column."""

from typing import NamedTuple

from bases.readers.ages import is_age_heading, may_be_age_heading
from bases.readers.panels import Panel

_MOST_ROWS = 6


class Header(NamedTuple):
    titles: list[str]
    headings: dict[int, list[str]]  # by column. Empty if there is no header


def read(above: list[list[str]], panel: Panel, panels: list[Panel]) -> Header:
    end = len(above)
    # A label such as a year may stand alone between the header and its rows.
    while end and _is_lone(above[end - 1]):
        end -= 1
    start = end
    while start and end - start < _MOST_ROWS:
        is_complete = any(is_age_heading(row[panel.ages]) for row in above[start:end])
        if _is_title(above[start - 1], panel, panels, over_a_header=is_complete):
            break
        start -= 1
    rows = above[start:end]
    titles = [" ".join(filter(None, row)) for row in (*above[:start], *above[end:])]
    if len(panels) == 1:  # What stands over the ages may speak of the whole table.
        titles += [row[0] for row in rows[:-1] if row[0] and not may_be_age_heading(row[0])]
    return Header(titles, _spanned(rows, panel, is_alone=len(panels) == 1) if rows else {})


def _is_lone(row: list[str]) -> bool:
    return not any(row[1:]) and not is_age_heading(row[0])


def _is_title(row: list[str], panel: Panel, panels: list[Panel], *, over_a_header: bool) -> bool:
    if _is_lone(row):
        return True
    if not (over_a_header and row[0]) or is_age_heading(row[panel.ages]):
        return False
    over_panels = sum(any(row[n] for n in each.columns) for each in panels)
    return over_panels < 2 and sum(map(bool, row[1:])) < 2


def _repeated(lowest: list[str], panel: Panel) -> list[list[int]]:
    """The blocks of columns in which the headings start again, as in qx, ex, qx, ex."""
    headed = [n for n in panel.columns if n != panel.ages and lowest[n]]
    blocks: list[list[int]] = []
    for n in headed:
        if lowest[n] == lowest[headed[0]]:
            blocks.append([])
        blocks[-1].append(n)
    return blocks if len(blocks) > 1 else []


def _even(row: list[str], lowest: list[str], panel: Panel) -> list[list[int]]:
    """Blocks of one width, if each has a heading over its middle."""
    headed = [n for n in panel.columns if n != panel.ages and lowest[n]]
    at = [k for k, n in enumerate(headed) if row[n]]
    width = len(headed) // len(at) if len(at) > 1 and not len(headed) % len(at) else 0
    if width < 3 or any(k % width not in ((width - 1) // 2, width // 2) for k in at):
        return []
    return [headed[start : start + width] for start in range(0, len(headed), width)]


def _uncentred(row: list[str], blocks: list[list[int]]) -> list[str]:
    """Where each block has a heading of its own somewhere over it, that moves to its left."""
    texts = [[row[n] for n in block if row[n]] for block in blocks]
    if not all(len(each) == 1 for each in texts) or len(set(map(tuple, texts))) < 2:
        return row
    moved = list(row)
    for block, (text,) in zip(blocks, texts, strict=True):
        for n in block:
            moved[n] = text if n == block[0] else ""
    return moved


def _spanned(rows: list[list[str]], panel: Panel, *, is_alone: bool) -> dict[int, list[str]]:
    """A merged heading is written once, at its left. It covers the empty cells after it, as far
    as the next heading in its own row or in one above.
    """
    *upper, lowest = rows
    blocks = _repeated(lowest, panel)
    upper = [_uncentred(row, _even(row, lowest, panel) or blocks) for row in upper]
    found, spans = {}, [""] * len(upper)
    for index in panel.columns:
        is_edge = not lowest[index] and index != panel.ages
        for level, row in enumerate(upper):
            is_edge = is_edge or bool(row[index])
            spans[level] = row[index] if is_edge else spans[level]
        found[index] = [text for text in (*spans, lowest[index]) if text]
        if index == panel.ages:
            found[index] = [row[index] for row in rows if row[index]]
            # Beside another table, a name over the ages is that of the whole table.
            spans = ["" if is_alone or may_be_age_heading(each) else each for each in spans]
    return found
