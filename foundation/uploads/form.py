"""The page on which a user says what each column of a file is."""

from collections.abc import Container, Iterator
from typing import Any

from django.forms import BoundField

from actuarial import InputError
from foundation import words
from foundation.errors import GENERAL
from foundation.uploads.models import Upload
from foundation.web import forms
from tabular.headings import key
from tabular.reader import column_letter
from tabular.schema import ColumnMapping, Schema

_UNUSED = "-"
_UNIT_NAMES = {
    "": "As the heading says",
    "plain": "Plain figures",
    "percent": "Per cent",
    "per_mille": "Per 1,000",
    "per_10000": "Per 10,000",
    "per_100000": "Per 100,000",
    "thousands": "Thousands",
    "lakhs": "Lakhs",
    "millions": "Millions",
    "months": "Months",
}
_UNDECIDED = "Say what this column is, or that it is not used."
_RESHAPING = ("sheet", "header_row", "encoding")


class MappingForm(forms.Form):
    sheet = forms.choice("Sheet", ())
    header_row = forms.Number("Row with the column names", hint="find it")
    encoding = forms.text("Text encoding", help_text="Only if letters look wrong, as in cp1251.")
    decimal = forms.choice(
        "Numbers",
        {"": "Work it out", "point": "1,234.5 (decimal point)", "comma": "1.234,5 (decimal comma)"},
    )
    date_order = forms.choice(
        "Dates",
        {
            "": "Work it out",
            "day_first": "Day first",
            "month_first": "Month first",
            "year_first": "Year first",
        },
    )

    def __init__(self, data: Any, *, upload: Upload, schema: Schema) -> None:
        self._schema = schema
        self._layout = upload.layout
        self._stated = schema.respelt(ColumnMapping.from_dict(upload.mapping))
        super().__init__(data, initial={**upload.mapping, "sheet": self._layout.get("sheet")})
        forms.set_choices(self, "sheet", {name: name for name in self._layout.get("sheets", ())})
        self._headings: list[str] = self._layout.get("headings", [])
        self._add_columns()
        self._add_constants()
        self._add_codes()

    def _add_columns(self) -> None:
        field_of = {heading: name for name, heading in self._layout.get("columns", {}).items()}
        labels = {field.name: field.label for field in self._schema.fields}
        for n, heading in enumerate(self._headings):
            choices = {_UNUSED: "Not used"} | labels
            initial = field_of.get(heading, _UNUSED)
            if heading in self._layout["suspects"]:
                choices = {"": "Choose…"} | choices
                initial = ""
            self.fields[f"column_{n}"] = forms.choice(
                f"What “{heading}” is",
                choices,
                initial=initial,
                required=not self._candidate_for(heading),
                error_messages={"required": _UNDECIDED},
            )
            unit = self._stated.units.get(field_of.get(heading, ""))
            self.fields[f"unit_{n}"] = forms.choice(
                f"Unit of “{heading}”", _UNIT_NAMES, initial=unit
            )

    def _candidate_for(self, heading: str) -> set[str]:
        """The fields that the column might be. Giving one to another column settles it."""
        doubts = self._layout.get("doubts", {})
        return {name for name, candidates in doubts.items() if heading in candidates}

    def _ruled_out(self, unused: list[str], given: Container[str]) -> list[str]:
        """The unused columns that the user has decided against.

        A column that merely stayed as "Not used" may yet be asked about, for its cells.
        """
        decided = {*self._layout.get("suspects", ()), *self._layout.get("columns", {}).values()}
        ignored = {key(heading) for heading in self._stated.ignore}
        ruled_out = []
        for heading in unused:
            match = self._schema.recognise(heading)
            names_a_missing_field = match and match[0].name not in given
            if heading in decided or key(heading) in ignored or names_a_missing_field:
                ruled_out.append(heading)
        return ruled_out

    def _stays_a_guess(self, name: str, heading: str) -> bool:
        """Whether a column was only left as guessed, and not chosen over one yet to be found."""
        guessed = self._layout.get("columns", {}).get(name) == heading
        return guessed and name not in self._stated.columns and self._schema.by_name[name].watched

    def _add_constants(self) -> None:
        if not self._headings:
            return
        for field in self._schema.converted:
            given = self._stated.constants.get(field.name)
            value = field.choice_for.get(key(str(given)), given)
            name = f"constant_{field.name}"
            if field.choices:
                choices = {"": ""} | {choice: words.label(choice) for choice in field.choices}
                self.fields[name] = forms.choice(field.label, choices, initial=value)
            else:
                self.fields[name] = forms.text(field.label, initial=value)

    def _add_codes(self) -> None:
        mapped = self._stated.values
        unknown = self._layout.get("unknown_codes", {})
        self._codes = [
            (name, code)
            for name, field in self._schema.by_name.items()
            if field.choices
            for code in sorted({*mapped.get(name, ()), *unknown.get(name, ())})
        ]
        for n, (name, code) in enumerate(self._codes):
            field = self._schema.by_name[name]
            choices = {"": "Choose…"} | {value: words.label(value) for value in field.choices}
            initial = field.choice_named(mapped.get(name, {}).get(code, ""))
            self.fields[f"code_{n}"] = forms.choice(
                f"{field.label} “{code}”", choices, initial=initial
            )

    @property
    def columns(self) -> Iterator[tuple[str, str, list[str], BoundField, BoundField]]:
        """For each column: its letter, heading and first cells, and its two form fields."""
        letters = self._layout.get("letters")
        for n, heading in enumerate(self._headings):
            letter = letters[n] if letters else column_letter(n)
            sample = [row[n] for row in self._layout["preview"] if row[n]][:4]
            yield letter, heading, sample, self[f"column_{n}"], self[f"unit_{n}"]

    def _constants(self, *, pressing: bool) -> list[BoundField]:
        """The fields that give one value to every row.

        Pressing ones are those in use, and those for something required that has no column.
        """
        if not self._headings:
            return []
        with_columns = set(self._layout.get("columns", {}))
        wanted = set(self._stated.constants)
        wanted |= {names[0] for names in self._schema.required if with_columns.isdisjoint(names)}
        if not pressing:
            wanted = self._schema.by_name.keys() - wanted - with_columns
        names = [field.name for field in self._schema.converted]
        return [self[f"constant_{name}"] for name in names if name in wanted]

    @property
    def pressing_constants(self) -> list[BoundField]:
        return self._constants(pressing=True)

    @property
    def other_constants(self) -> list[BoundField]:
        return self._constants(pressing=False)

    @property
    def codes(self) -> list[BoundField]:
        return [self[f"code_{n}"] for n in range(len(self._codes))]

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        options = forms.given(values, (*_RESHAPING, "decimal", "date_order"))
        if "header_row" in options:
            options["header_row"] = int(options["header_row"])
        if any(options.get(name) != (self.initial.get(name) or None) for name in _RESHAPING):
            return {"mapping": options}  # The columns will be others, so these choices lapse.
        return {"mapping": options | self._mapping()}

    def _mapping(self) -> dict[str, Any]:
        """What is chosen of the columns, their units, their codes and the constants."""
        values = self.cleaned_data
        chosen = [values[f"column_{n}"] for n in range(len(self._headings))]
        columns: dict[str, str] = {}
        units = {}
        unused = []
        for n, (heading, name) in enumerate(zip(self._headings, chosen, strict=True)):
            if not name:
                if self._candidate_for(heading).isdisjoint(chosen):
                    raise InputError({f"column_{n}": _UNDECIDED})
            elif name == _UNUSED:
                unused.append(heading)
            elif name in columns:
                raise InputError({f"column_{n}": f"“{columns[name]}” is this already."})
            else:
                columns[name] = heading
                if unit := values[f"unit_{n}"]:
                    units[name] = unit
        constants = forms.given(
            {name: values.get(f"constant_{name}") for name in self._schema.by_name}
        )
        if both := constants.keys() & columns.keys():
            raise InputError({GENERAL: f"Give {min(both)} a column or one value, not both."})
        return {
            "columns": {
                name: heading
                for name, heading in columns.items()
                if not self._stays_a_guess(name, heading)
            },
            "units": units,
            "ignore": self._ruled_out(unused, {*chosen, *constants}),
            "values": self._meanings(),
            "constants": constants,
        }

    def _meanings(self) -> dict[str, dict[str, str]]:
        """What each code is chosen to mean, by field."""
        meanings: dict[str, dict[str, str]] = {}
        for n, (name, code) in enumerate(self._codes):
            if value := self.cleaned_data[f"code_{n}"]:
                meanings.setdefault(name, {})[code] = value
        return meanings
