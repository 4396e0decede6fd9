"""Which neighbouring columns make up a select grid."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from bases.readers import meanings
from bases.readers.grid import Column
from tabular.headings import key


class Group(NamedTuple):
    """With no ``select``, a column alone. ``is_open`` if nothing says that ``last`` is ultimate."""

    select: list[Column]
    last: Column
    is_open: bool = False


def _is_plain(column: Column) -> bool:
    return key(column.heading) in ("q", "qx", "lx")


def _numbered(columns: list[Column]) -> dict[Column, int]:
    """In any words, a number is a duration if it counts on from one, or up to an ultimate one."""
    found: dict[Column, int] = {}
    count: dict[Column, int] = {}
    for before, column in zip([None, *columns], columns, strict=False):
        digits = re.findall(r"\d+", column.heading[:100])
        number = int(digits[0]) if len(digits) == 1 and column.headings else None
        if known := meanings.duration_in(column.heading):
            found[column], count = int(known), {}
        elif meanings.is_ultimate(column.heading):
            found |= count if len(count) > 1 else {}
            count = {}
        elif number is None:
            count = {}
        elif before and found.get(before) == number - 1:
            found[column] = number
        elif before and count.get(before) == number - 1:
            count[column] = number
        else:
            count = {column: number} if number < 2 else {}
    return found


def groups(columns: list[Column]) -> list[Group]:
    numbered, found, run = _numbered(columns), list[Group](), list[Column]()
    for column in columns:
        if column in numbered:
            goes_on = bool(run) and numbered[column] > numbered[run[-1]]
        elif run and (meanings.is_ultimate(column.heading) or _is_plain(column)):
            found.append(Group(run, column))
            run = []
            continue
        else:  # What might be one more duration is never stepped over.
            goes_on = meanings.claim_of(column.headings[-1:]) == "other"
        if run and not goes_on:
            found.append(Group(run[:-1], run[-1], is_open=len(run) > 1))
            run = []
        if column in numbered:
            run.append(column)
        else:
            found.append(Group([], column))
    found += [Group(run[:-1], run[-1], is_open=len(run) > 1)] if run else []
    if len(found) == 2 and found[1].is_open and _is_lone_ultimate(found[0]):
        return [Group([*found[1].select, found[1].last], found[0].last)]
    return found


def _is_lone_ultimate(group: Group) -> bool:
    return not group.select and meanings.is_ultimate(group.last.heading)


def _leading_to(last: Column, columns: list[Column]) -> list[Column]:
    """The columns next to an ultimate one that could be its select ones."""

    def could_be(column: Column) -> bool:
        return (
            last.group in ("", column.group)
            and not (meanings.is_ultimate(column.heading) or _is_plain(column))
            and meanings.claim_of(column.headings[-1:]) != "other"
        )

    at = columns.index(last)
    before = [*takewhile(could_be, reversed(columns[:at]))][::-1]
    found = before or [*takewhile(could_be, columns[at + 1 :])]
    numbers = {each: meanings.duration_in(each.heading) for each in found}
    return sorted(found, key=lambda each: int(numbers[each])) if all(numbers.values()) else found


def proposed(found: list[Group], columns: list[Column]) -> Iterator[Group]:
    """Grids that the headings hint at, and that a user may choose."""
    lone = {group.last for group in found if not group.select}
    for group in found:
        if meanings.is_ultimate(group.last.heading):
            select = _leading_to(group.last, columns)
            if set(select) > set(group.select) and (select[0] in lone or not group.select):
                yield Group(select, group.last)


def declared(found: list[Group], columns: list[Column], ultimate: str, start: str) -> list[Group]:
    """The grids that a user makes by naming the ultimate column, and perhaps the first one."""
    first = next((each for each in columns if each.is_at(start) or each.is_headed(start)), None)
    named = [each for each in columns if each.is_headed(ultimate)]
    named = named or [each for each in columns if each.is_at(ultimate)]
    if first and (later := [each for each in named if each.index > first.index]):
        return [Group(columns[columns.index(first) : columns.index(later[0])], later[0])]
    known = {column for each in found if each.select for column in (*each.select, each.last)}
    made = (Group(_leading_to(each, columns), each) for each in named if each not in known)
    return [each for each in made if each.select]
