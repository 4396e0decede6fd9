"""Which of a sheet's tables is meant. One is taken unasked only if it has no rival."""

import re
from functools import cache

from bases.readers import ages, evidence, figures
from bases.readers.figures import Rough
from bases.readers.grid import BY_LETTER, letter
from bases.readers.options import TableOptions
from bases.readers.series import Series, age_gap
from tabular.errors import AmbiguityError
from tabular.headings import key

_SEXES = {
    **dict.fromkeys(("males", "men", "männer", "männlich", "hommes", "hombres", "homens"), "male"),
    **dict.fromkeys(
        ("females", "women", "frauen", "weiblich", "femmes", "mujeres", "mulheres"), "female"
    ),
}
# Past this many, columns are not compared with each other, since the user must choose anyway.
_MOST_COMPARED = 2000


def chosen(found: list[Series], options: TableOptions) -> Series:
    named = _named(found, options.column) if options.column else found
    left = named if options.column and len(named) == 1 else rivals(named, options.units)
    if len(left) == 1:
        _require_sure_ages(left[0], options)
        return left[0]
    why = ""
    if not named:
        why, left = f"The file has no column “{(options.column or '')[:60]}”. ", rivals(found, None)
    elif not left:
        why = (
            "No column is headed as rates of death (q) or survivors (l). A central death rate (m) "
            "is not the same as q. "
        )
    elif sorted(each.claim for each in left) == ["rates", "survivors"]:
        why = "The rates of death and the survivors do not agree with each other. "
    raise AmbiguityError(
        f"{why}Which column holds the table to use?",
        option="column",
        choices={each.name: str(each) for each in left or named or found},
    )


def rivals(among: list[Series], units: str | None) -> list[Series]:
    """Those that could be the one meant. Two that are the same table count once, as its rates."""
    possible = [each for each in among if each.claim != "other"]
    if units:
        unfit = ("rates",) if units == "survivors" else ("survivors", "person_years")
        possible = [each for each in possible if each.claim not in unfit] or possible
    if len(possible) > _MOST_COMPARED:
        return possible
    rough = cache(lambda series: figures.roughly(series.column, series.grid))

    def is_headed(series: Series) -> bool:
        if series.claim == "person_years":
            return evidence.starts_at_a_radix(rough(series).by_age)
        return series.claim in ("rates", "survivors") or bool(series.select)

    headed = list(filter(is_headed, possible))

    def is_rival(series: Series) -> bool:
        beside = [each for each in headed if each.grid is series.grid and each is not series]
        if series.claim == "rates" or series.select or not beside:
            return True
        if any(_follows_from(rough(series), rough(each), each.claim) for each in beside):
            return False
        if series in headed:
            return not all(each.is_select for each in beside)
        return _might_be_a_table(series, rough(series), {each: rough(each) for each in beside})

    return list(filter(is_rival, possible))


def _follows_from(own: Rough, theirs: Rough, their_claim: str) -> bool:
    if their_claim == "rates":
        return bool(evidence.unit_by_survivors(theirs, own)) or evidence.are_complements(
            own, theirs
        )
    return evidence.are_deaths_of(own, theirs)


def _might_be_a_table(series: Series, own: Rough, headed: dict[Series, Rough]) -> bool:
    """For a column whose heading claims little, beside some that are headed as q or l."""
    if series.claim == "person_years":
        return False
    if series.claim == "letter" and series.column.heading.islower():
        return not any(len(each.column.heading) <= 2 for each in headed)  # m beside q, or qx
    return (
        evidence.are_fractions(own)
        or evidence.starts_at_a_radix(own.by_age)
        or any(evidence.are_alike(own, each) for each in headed.values())
    )


def _named(found: list[Series], wanted: str) -> list[Series]:
    """By the whole name, by some of its words ("female" finds "Females qx"), or by its letter."""

    def words(text: str) -> set[str]:
        return {_SEXES.get(word, word) for word in re.findall(r"[^\W_]+", text.casefold())}

    if exact := [each for each in found if each.name == wanted]:
        return exact
    lettered = _at_letter(found, wanted.strip().removeprefix(BY_LETTER).upper())
    if wanted.startswith(BY_LETTER):
        return lettered
    named = [each for each in found if key(each.name) == key(wanted)]
    named = named or [each for each in found if set() < words(wanted) <= words(each.name)]
    if named and not (lettered and all(each.claim in ("other", "letter") for each in named)):
        return named
    inner = [
        s.alone(c) for s in found for c in (*s.select, s.column) if key(c.heading) == key(wanted)
    ]
    return lettered or inner


def _at_letter(found: list[Series], wanted: str) -> list[Series]:
    """One column of a select grid is read alone, unless it is the ultimate one that ends it."""
    at = [each for each in found if letter(each.column.index) == wanted]
    if at:
        return at
    one_of_each = {id(each.grid): each for each in found}.values()
    inner = [s.alone(c) for s in one_of_each for c in s.grid.columns if letter(c.index) == wanted]
    for each in inner if len(inner) > 1 else ():
        each.name = f"{each.grid.title} {each.name}".strip()
    return inner


def _require_sure_ages(series: Series, options: TableOptions) -> None:
    """Another column that counts up might be this one's ages, or the ages might be row numbers."""
    grid = series.grid
    if options.age_column or series.is_select:
        return
    others = [
        column
        for column in grid.columns
        if column is not series.column
        and age_gap(column, grid) != 0
        and ages.counts_up(column.cells)
        and all(ages.age_in(cell) is not None for cell in column.cells if cell)
        and (
            not grid.is_sure
            or ages.is_age_heading(column.heading)
            or grid.age_column.index < column.index < series.column.index
        )
    ]
    if others:
        raise AmbiguityError(
            f"More than one column could hold the ages for “{series.name}”. Which is it?",
            option="age_column",
            choices={BY_LETTER + letter(c.index): str(c) for c in (grid.age_column, *others)},
        )
