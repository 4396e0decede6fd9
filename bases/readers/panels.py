"""Tables may stand side by side, each with ages of its own. Finds the columns of each."""

from typing import NamedTuple

from bases.readers import ages, meanings
from bases.readers.grid import BY_LETTER, described, is_figure, letter
from tabular.errors import AmbiguityError, ReadError
from tabular.headings import key

_ROWS_LOOKED_AT = 400
_ENOUGH_ACROSS = 10


class Panel(NamedTuple):
    """``is_sure`` if a heading or the user says that ``ages`` is the column of ages."""

    ages: int
    columns: range
    is_sure: bool


class _Seen(NamedTuple):
    """A column's text above its first number, and its cells from there on."""

    headings: list[str]
    cells: list[str]

    @classmethod
    def of(cls, cells: list[str]) -> "_Seen":
        first = next(
            (n for n, cell in enumerate(cells) if is_figure(cell) or _starts_ages(cells, n)),
            len(cells),
        )
        return cls(
            [cell for cell in cells[:first] if key(cell[:100])],
            [cell for cell in cells[first:] if cell],
        )

    @property
    def is_headed(self) -> bool:
        if any(map(ages.is_age_heading, self.headings)):
            return any(ages.age_in(cell) is not None for cell in self.cells[:7])
        return any(map(ages.may_be_age_heading, self.headings[-2:])) and self.counts_up

    @property
    def counts_up(self) -> bool:
        return ages.counts_up(self.cells, repeating=True)

    @property
    def has_figures(self) -> bool:
        return any(map(is_figure, self.cells))


def _starts_ages(cells: list[str], at: int) -> bool:
    return all(ages.age_in(cell) is not None for cell in cells[at : at + 2])


def _columns(rows: list[list[str]]) -> list[_Seen]:
    return [_Seen.of(list(cells)) for cells in zip(*rows[:_ROWS_LOOKED_AT], strict=True)]


def panels(rows: list[list[str]], stated: str | None) -> list[Panel]:
    seen = _columns(rows)
    everything = range(len(seen))
    if stated:
        return [Panel(_stated(seen, stated), everything, True)]
    headed = [n for n in everything if seen[n].is_headed]
    counting = [n for n in everything if seen[n].counts_up and not _is_duration(seen[n])]
    if not (headed or counting):
        return []
    first = (headed or counting)[0]
    # Another that counts up is ages too if it is headed as the first is, or not at all.
    alike = [n for n in counting if seen[n].headings[-1:] in ([], seen[first].headings[-1:])]
    others = sorted(n for n in {*headed, *alike} if n > first)
    figures = [n for n in everything if seen[n].has_figures and n not in (first, *others)]
    figures = [n for n in figures if n not in counting and not _is_duration(seen[n])]
    if others and figures and figures[0] < first and figures[-1] < others[-1]:
        ends = [first, *others]  # Each table has its ages on its right.
        return [
            Panel(end, range(start + 1, end + 1), bool(headed))
            for start, end in zip([-1, *ends], ends, strict=False)
        ]
    starts = [first]
    for n in others:
        is_between = any(starts[-1] < each < n for each in figures) and figures[-1] > n
        if is_between and not _is_in_a_select_grid(seen, n, first, others[-1] > figures[-1]):
            starts.append(n)
    edges = [0, *starts[1:], len(seen)]
    return [Panel(at, range(*edges[n : n + 2]), bool(headed)) for n, at in enumerate(starts)]


def _is_duration(column: _Seen) -> bool:
    return any(map(meanings.is_duration, column.headings[-1:]))


def _is_in_a_select_grid(seen: list[_Seen], at: int, first: int, ends_in_ages: bool) -> bool:
    """The attained ages of an ultimate column, which stand just before it or just after."""
    before, own = ("".join(seen[n].headings[-1:]) for n in (at - 1, at))
    if meanings.rows_in(own) == "issue":
        return False
    if any(map(meanings.is_ultimate, seen[at + 1].headings)):
        return True
    before_all = (before, *seen[at - 1].cells[:1])  # A duration alone is seen as a figure.
    if not (meanings.is_ultimate(before) or any(map(meanings.duration_in, before_all))):
        return False
    if [own] == seen[first].headings[-1:]:
        return ends_in_ages
    issue, later = (ages.age_in(seen[n].cells[0]) or 0 for n in (first, at))
    return ends_in_ages or meanings.rows_in(own) == "attained" or 0 < later - issue < at - first


def _stated(seen: list[_Seen], wanted: str) -> int:
    named = [n for n, each in enumerate(seen) if key(wanted) in map(key, each.headings)]
    as_letter = wanted.strip().removeprefix(BY_LETTER).upper()
    found = named or [n for n in range(len(seen)) if letter(n) == as_letter]
    if len(found) == 1:
        return found[0]
    fault = "More than one column is" if found else "The file has no column"
    raise _which(seen, found or list(range(len(seen))), f"{fault} “{wanted[:60]}”.")


def _which(seen: list[_Seen], among: list[int], why: str) -> AmbiguityError:
    return AmbiguityError(
        f"{why} Which column holds the ages?",
        option="age_column",
        choices={BY_LETTER + letter(n): described(n, *seen[n]) for n in among if seen[n].cells},
    )


def question(rows: list[list[str]]) -> ReadError | None:
    """For a sheet in which no ages were found. None if no column could hold any."""
    seen = _columns(rows)
    among = [n for n, each in enumerate(seen) if any(ages.age_in(c) for c in each.cells)]
    if any(len(row) > _ENOUGH_ACROSS and ages.counts_up(row) for row in rows[:_ROWS_LOOKED_AT]):
        return ReadError(
            "The ages seem to run along a row. They must run down a column: transpose the table."
        )
    return _which(seen, among, "No table was found.") if among and len(seen) > 1 else None


def require_ages(rows: list[list[str]], stated: str) -> None:
    """Of a stated column in which reading has failed, where another plainly holds ages."""
    seen = _columns(rows)
    at, counting = _stated(seen, stated), [n for n, each in enumerate(seen) if each.counts_up]
    if counting and at not in counting and not seen[at].is_headed:
        raise _which(seen, counting, f"There are no single ages in column {letter(at)}.")
