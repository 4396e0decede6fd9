"""What a caller wants from a file, and how a file's columns map on to it."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from tabular.errors import AmbiguityError, ReadError
from tabular.headings import key, spaced, split_unit
from tabular.keywords import spelt
from tabular.one_date import ORDERS
from tabular.one_number import MARKS
from tabular.records import Options

NUMERIC = ("whole", "years", "number", "money", "ratio")
# For each kind, the units that its column may be in, and what turns them into the field's own.
SCALES: dict[str, dict[str, float]] = {
    "years": {"plain": 1, "months": 1 / 12},
    "money": {"plain": 1, "thousands": 1e3, "lakhs": 1e5, "millions": 1e6},
    "number": {"plain": 1, "thousands": 1e3},
    "ratio": {
        "plain": 1,
        "percent": 1e-2,
        "per_mille": 1e-3,
        "per_10000": 1e-4,
        "per_100000": 1e-5,
    },
}
_NAMED = 3  # A longer list of alternatives is named by its first.
_UNITS = {unit for units in SCALES.values() for unit in units}


class Misfits(NamedTuple):
    """Causes, by row. A cell that the user has explained may be ``at_odds``, but lack nothing."""

    lacking: pl.Series
    at_odds: pl.Series


@dataclass(frozen=True)
class Field:
    """One value in each row.

    ``kind`` is text, choice, date, or one of ``NUMERIC``. ``years`` are whole unless
    ``fractional``. A ``ratio`` is held in ``unit``, which is also that of a bare number unless the
    heading says otherwise. ``words`` reads what is not a number, or raises :class:`ReadError`.

    ``hints`` are headings that might mean the field. They are asked about if they differ from its
    column. If it is ``watched``, the caller looks for it in the cells of the spare columns. If it
    ``asks``, a code that names no choice is a question and not a bad cell. ``choice_words`` reads
    names too many to list, and ``check`` finds the rows that their cell's wording does not fit. A
    choice's own name must fit any row. A date that matches the pattern ``no_date`` stands for none.

    A ``personal`` field is recognised, but its cells are neither converted nor quoted, and it is
    never asked about. It is guessed only ``beside`` the field so named, and not for a column whose
    first cells are ``unlike`` it. Of two columns, the one with the earlier alias is taken.
    """

    name: str
    label: str
    kind: str
    aliases: str = ""
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # each value's other names
    blanks: str = "none, null, nil"
    unit: str = "plain"
    fractional: bool = False
    words: Callable[[str], float] | None = None
    words_only: bool = False
    # In a column of percentages, figures that are all this small may really be fractions.
    doubtful_percent: float = 1
    hints: str = ""
    watched: bool = False
    no_date: str = ""
    asks: bool = False
    choice_words: Callable[[str], str | None] | None = None
    check: Callable[[pl.Series, pl.DataFrame], Misfits | None] | None = None
    personal: bool = False
    beside: str = ""
    unlike: Callable[[list[str]], bool] | None = None

    def choice_named(self, cell: str) -> str | None:
        listed = self.choice_for.get(key(cell))
        return self.choice_words(cell) if self.choice_words and not listed else listed

    @cached_property
    def hint_keys(self) -> set[str]:
        return {*_keys(self.hints)}

    @cached_property
    def keys(self) -> set[str]:
        return {key(self.name), key(self.label), *_keys(self.aliases)}

    def preferred(self, headings: list[str]) -> str:
        """Of some headings that name this field, the one that comes first among its aliases."""
        ranks = {alias: rank for rank, alias in enumerate(_keys(self.aliases))}
        return min(headings, key=lambda heading: ranks.get(key(heading), len(ranks)))

    @cached_property
    def blank_keys(self) -> set[str]:
        return {*_keys(self.blanks)}

    @cached_property
    def choice_for(self) -> dict[str, str]:
        return {
            k: value for value, names in self.choices.items() for k in _keys(f"{value},{names}")
        }

    @property
    def units(self) -> Mapping[str, float]:
        return SCALES.get(self.kind, {"plain": 1})


def _keys(names: str) -> Iterable[str]:
    return filter(None, map(key, names.split(",")))


@dataclass(frozen=True)
class ColumnMapping:
    """A user's choices. Whatever is not here is recognised from the headings.

    ``columns`` gives a field's heading, or "" if it has none. ``values`` replaces whole cells,
    such as plan codes. ``ignore`` lists headings that are known not to matter.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    options: Options = field(default_factory=Options)

    @classmethod
    def from_dict(cls, given: Any) -> "ColumnMapping":
        """From JSON, in which the options stand beside the other keys."""
        if not isinstance(given, dict):
            raise ReadError("A mapping is a JSON object.")
        given = {name: value for name, value in given.items() if value not in (None, "")}
        for name, keywords in (("decimal", MARKS), ("date_order", ORDERS)):
            if name in given:
                given[name] = spelt(given[name], keywords)
        if isinstance(units := given.get("units"), dict):
            given["units"] = {name: spelt(unit, _UNITS) for name, unit in units.items()}
        for name, value in given.items():
            if name not in _SHAPES:
                raise ReadError(f"A mapping has no key “{name}”. It may have {', '.join(_SHAPES)}.")
            fits, shape = _SHAPES[name]
            if not fits(value):
                raise ReadError(f"The mapping's “{name}” must be {shape}.")
        options = Options(**{name: given.pop(name, None) for name in Options.__dataclass_fields__})
        constants = {name: str(value) for name, value in given.pop("constants", {}).items()}
        return cls(
            ignore=tuple(given.pop("ignore", ())), constants=constants, options=options, **given
        )

    def as_dict(self) -> dict[str, Any]:
        everything = asdict(self) | asdict(self.options) | {"ignore": list(self.ignore)}
        return {name: everything[name] for name in _SHAPES if everything[name]}


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\0" not in value and not re.search("[\ud800-\udfff]", value)


def _object_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, dict) and all(map(_is_text, value)) and all(map(fits, value.values()))
    )


def _one_of(choices: Iterable[str]) -> tuple[Callable[[Any], bool], str]:
    return lambda value: value in list(choices), " or ".join(choices)


_SHAPES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "columns": (_object_of(_is_text), "an object of fields and headings"),
    "constants": (
        _object_of(lambda v: _is_text(v) or type(v) in (int, float)),
        "an object of values",
    ),
    "units": (_object_of(_is_text), "an object of fields and units"),
    "values": (_object_of(_object_of(_is_text)), "an object of fields, each with codes and values"),
    "ignore": (lambda v: isinstance(v, list) and all(map(_is_text, v)), "a list of headings"),
    "sheet": (_is_text, "a sheet's name"),
    "header_row": (lambda v: type(v) is int and 0 <= v <= 10_000, "a row number"),
    "encoding": (_is_text, "the name of an encoding"),
    "decimal": _one_of(MARKS),
    "date_order": _one_of(ORDERS),
}


@dataclass(frozen=True)
class Schema:
    """``required`` lists sets of fields, each of which needs one member.

    A heading that matches ``suspect`` is never left out without asking, unless it is ``harmless``.
    The cells under one that matches ``private`` are not quoted, unless they are read.
    """

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...] = ()
    suspect: str = "$^"
    harmless: str = "$^"
    private: str = "$^"

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {each.name: each for each in self.fields}

    @cached_property
    def converted(self) -> tuple[Field, ...]:
        """The fields that a reader gives values for: all but the personal ones."""
        return tuple(each for each in self.fields if not each.personal)

    def recognise(self, heading: str) -> tuple[Field, str] | None:
        """The converted field that a heading names, and the unit that it gives."""
        if key(heading).isdecimal():  # The search for the header offers every figure it meets.
            return None
        stem, unit = split_unit(heading)
        # What looks like a unit may be part of the name, as in debt_years, but not if it is a sign.
        whole = key(heading) if key(heading) != stem else None
        for candidate in self.converted:
            if whole in candidate.keys:
                return candidate, candidate.unit
        for candidate in self.converted:
            is_usual = unit == "plain" or (unit == candidate.kind == "years")
            if stem in candidate.keys and (is_usual or unit in candidate.units):
                return candidate, candidate.unit if is_usual else unit
        return None

    def respelt(self, chosen: ColumnMapping) -> ColumnMapping:
        """With each field's name as the schema spells it."""
        parts: dict[str, Any] = {
            part: {spelt(name, self.by_name): each for name, each in getattr(chosen, part).items()}
            for part in ("columns", "constants", "units")
        }
        values: dict[str, dict[str, str]] = {}
        for name, codes in chosen.values.items():
            values.setdefault(spelt(name, self.by_name), {}).update(codes)
        return replace(chosen, values=values, **parts)

    def guess(self, headings: list[str], chosen: ColumnMapping) -> ColumnMapping:
        """The user's choices, with every other heading that names just one field."""
        columns = {name: _found(heading, headings) for name, heading in chosen.columns.items()}
        for name, candidates in self.candidates(headings, replace(chosen, columns=columns)).items():
            exact = [heading for heading in candidates if key(heading) == key(name)]
            if len(candidates) == 1 or (
                len(exact) == 1 and not self._needs_asking(candidates, exact[0])
            ):
                columns[name] = (exact or candidates)[0]
        ignore = tuple(_found(heading, headings) for heading in chosen.ignore)
        return replace(chosen, columns=columns, ignore=ignore)

    def guess_personal(
        self, headings: list[str], mapping: ColumnMapping, first: Callable[[str], list[str]]
    ) -> ColumnMapping:
        """The mapping, with the personal columns. ``first`` gives a column's first cells."""
        columns = dict(mapping.columns)
        free = [each for each in headings if each not in columns.values()]
        free = [heading for heading in free if not self.recognise(heading)]
        for wanted in self.fields:
            if not wanted.personal or wanted.name in columns:
                continue
            if wanted.beside and not columns.get(wanted.beside):
                continue
            named = [heading for heading in free if key(heading) in wanted.keys]
            if wanted.unlike:
                named = [heading for heading in named if not wanted.unlike(first(heading))]
            # To ignore the likeliest column is not to ask for the next.
            if named and (heading := wanted.preferred(named)) not in mapping.ignore:
                columns[wanted.name] = heading
        return replace(mapping, columns=columns)

    def private_headings(self, headings: list[str], columns: Mapping[str, str]) -> set[str]:
        """The headings whose cells must not be quoted, since they may say who someone is."""
        read_as = {heading: name for name, heading in columns.items()}
        private = set()
        for heading in headings:
            if heading in read_as:
                own = self.by_name.get(read_as[heading])
                is_private = own is not None and own.personal
            else:
                is_private = self._looks_private(heading) and not self.recognise(heading)
            if is_private:
                private.add(heading)
        return private

    def _looks_private(self, heading: str) -> bool:
        wanted = key(re.sub(r" #\d+$", "", heading))
        if any(wanted in each.keys for each in self.fields if each.personal and not each.beside):
            return True
        return bool(wanted and re.search(self.private, spaced(heading).strip()))

    def _needs_asking(self, candidates: list[str], winner: str) -> bool:
        return any(re.fullmatch(rf"{re.escape(winner)} #\d+", other, re.I) for other in candidates)

    def candidates(self, headings: list[str], chosen: ColumnMapping) -> dict[str, list[str]]:
        """For each field that is not yet settled, the spare headings that name it."""
        taken = {*chosen.columns.values(), *(_found(each, headings) for each in chosen.ignore)}
        found: dict[str, list[str]] = {}
        for heading in headings:
            match = None if heading in taken else self.recognise(re.sub(r" #\d+$", "", heading))
            if match and match[0].name not in {*chosen.columns, *chosen.constants}:
                found.setdefault(match[0].name, []).append(heading)
        return found

    def unit_of(self, name: str, mapping: ColumnMapping) -> str:
        own = self.by_name[name]
        heading = mapping.columns.get(name, "")
        match, stated = self.recognise(heading), split_unit(heading)[1]
        if match and match[0] is own:
            stated = match[1]
        return mapping.units.get(name) or (
            stated if stated in own.units and stated != "plain" else own.unit
        )

    def require_fit(
        self,
        headings: list[str],
        mapping: ColumnMapping,
        *,
        doubts: Mapping[str, list[str]],
        describe: Callable[[str], str],
    ) -> list[str]:
        """Raises unless the mapping is whole. Returns the headings that are left out."""
        self._require_names(headings, mapping, describe)
        for name, candidates in doubts.items():
            label = self.by_name[name].label.lower()
            if len(candidates) == 1:
                raise AmbiguityError(
                    f"The column “{candidates[0]}” could be the {label}. Is it?",
                    option=f"columns.{name}",
                    choices={candidates[0]: describe(candidates[0]), "": "no such column"},
                )
            raise AmbiguityError(
                f"More than one column could be the {label}. Which is it?",
                option=f"columns.{name}",
                choices={heading: describe(heading) for heading in candidates},
            )
        unused = [each for each in headings if each not in mapping.columns.values()]
        given = {name for name, heading in mapping.columns.items() if heading} | {
            *mapping.constants
        }
        for names in self.required:
            if not given.intersection(names):
                wanted = " or ".join(names) if len(names) <= _NAMED else names[0]
                raise AmbiguityError(
                    f"No column was found for {wanted}. Choose its column, or give "
                    "one value for every row.",
                    option=f"columns.{names[0]}",
                    choices={heading: describe(heading) for heading in unused},
                )
        for heading in self.suspects(headings, mapping):
            raise AmbiguityError(
                f"The column “{heading}” looks as if it could change the figures, and it is "
                "not being read. Say which field it is, or that it can be ignored.",
                option="ignore",
                choices={heading: "leaving it out"},
            )
        return unused

    def suspects(self, headings: list[str], mapping: ColumnMapping) -> list[str]:
        """The headings that the user has yet to account for."""
        accounted = {*mapping.columns.values(), *mapping.ignore}
        given = {*mapping.columns, *mapping.constants}
        return [
            each for each in headings if each not in accounted and self._is_suspect(each, given)
        ]

    def _require_names(
        self, headings: list[str], mapping: ColumnMapping, describe: Callable[[str], str]
    ) -> None:
        for name in {*mapping.columns, *mapping.constants, *mapping.units, *mapping.values}:
            if name not in self.by_name:
                raise ReadError(f"The mapping names “{name}”, which is not a field.")
        for name in {*mapping.constants, *mapping.values}:
            if self.by_name[name].personal:
                raise ReadError(f"A mapping can give {name} only a column.")
        for name, heading in mapping.columns.items():
            if heading and heading not in headings:
                raise AmbiguityError(
                    f"The file has no column “{heading}”. Which column is {name}?",
                    option=f"columns.{name}",
                    choices={each: describe(each) for each in headings},
                )
            if heading and name in mapping.constants:
                raise ReadError(f"The mapping gives {name} both a column and a constant.")
        for name, unit in mapping.units.items():
            if unit not in self.by_name[name].units:
                raise ReadError(f"The unit of {name} can be {', '.join(self.by_name[name].units)}.")

    def _is_suspect(self, heading: str, given: set[str]) -> bool:
        words = spaced(heading)
        if re.search(self.harmless, words):
            return False
        missing = [
            key(each.name)
            for each in self.converted
            if each.name not in given and not (each.watched and each.kind == "date")
        ]
        stems = {key(heading), key(re.sub(r"[(\[].*", "", heading))}
        misspelt = any(difflib.get_close_matches(stem, missing, 1, 0.85) for stem in stems)
        # It names a field, but in a unit that the field cannot take.
        unread = any(
            split_unit(heading)[0] in each.keys and each.name not in given
            for each in self.converted
        )
        return misspelt or unread or bool(re.search(self.suspect, words))


def _found(wanted: str, headings: list[str]) -> str:
    """A heading as the file spells it."""
    same = [each for each in headings if key(each) == key(wanted)]
    return same[0] if wanted and wanted not in headings and len(same) == 1 else wanted
