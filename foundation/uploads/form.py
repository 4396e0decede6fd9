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
        self._upload, self._schema, layout = upload, schema, upload.layout
        self._stated = schema.respelt(ColumnMapping.from_dict(upload.mapping))
        super().__init__(data, initial={**upload.mapping, "sheet": layout.get("sheet")})
        forms.set_choices(self, "sheet", {name: name for name in layout.get("sheets", ())})
        self._headings: list[str] = layout.get("headings", [])
        self._add_columns()
        self._add_constants()
        self._add_codes()

    def _add_columns(self) -> None:
        layout = self._upload.layout
        field_of = {heading: name for name, heading in layout.get("columns", {}).items()}
        choices = {_UNUSED: "Not used"} | {each.name: each.label for each in self._schema.fields}
        for n, heading in enumerate(self._headings):
            undecided = heading in layout["suspects"]
            self.fields[f"column_{n}"] = forms.choice(
                f"What “{heading}” is",
                ({"": "Choose…"} if undecided else {}) | choices,
                initial="" if undecided else field_of.get(heading, _UNUSED),
                required=not self._rival_for(heading),
                error_messages={"required": _UNDECIDED},
            )
            unit = self._stated.units.get(field_of.get(heading, ""))
            self.fields[f"unit_{n}"] = forms.choice(
                f"Unit of “{heading}”", _UNIT_NAMES, initial=unit
            )

    def _rival_for(self, heading: str) -> set[str]:
        """The fields that the column might be. Giving one to another column settles it."""
        doubts = self._upload.layout.get("doubts", {})
        return {name for name, rivals in doubts.items() if heading in rivals}

    def _ruled_out(self, unused: list[str], given: Container[str]) -> list[str]:
        """A column that merely stayed as "Not used" may yet be asked about, for its cells."""
        layout = self._upload.layout
        decided = {*layout.get("suspects", ()), *layout.get("columns", {}).values()}
        decided |= {each for each in unused if key(each) in map(key, self._stated.ignore)}
        named = {each: self._schema.recognise(each) for each in unused}
        return [
            each
            for each, match in named.items()
            if each in decided or (match and match[0].name not in given)
        ]

    def _stays_a_guess(self, name: str, heading: str) -> bool:
        """A column left as it was guessed has not been chosen over a rival yet to be found."""
        guessed = self._upload.layout.get("columns", {}).get(name) == heading
        return guessed and name not in self._stated.columns and self._schema.by_name[name].watched

    def _add_constants(self) -> None:
        for each in self._schema.fields if self._headings else ():
            given = self._stated.constants.get(each.name)
            value = each.choice_for.get(key(str(given)), given)
            choices = {"": ""} | {name: words.label(name) for name in each.choices}
            self.fields[f"constant_{each.name}"] = (
                forms.choice(each.label, choices, initial=value)
                if each.choices
                else forms.text(each.label, initial=value)
            )

    def _add_codes(self) -> None:
        mapped, unknown = self._stated.values, self._upload.layout.get("unknown_codes", {})
        self._codes = [
            (name, code)
            for name, each in self._schema.by_name.items()
            if each.choices
            for code in sorted({*mapped.get(name, ()), *unknown.get(name, ())})
        ]
        for n, (name, code) in enumerate(self._codes):
            each = self._schema.by_name[name]
            choices = {"": "Choose…"} | {value: words.label(value) for value in each.choices}
            initial = each.choice_named(mapped.get(name, {}).get(code, ""))
            self.fields[f"code_{n}"] = forms.choice(
                f"{each.label} “{code}”", choices, initial=initial
            )

    @property
    def columns(self) -> Iterator[tuple[str, str, list[str], BoundField, BoundField]]:
        for n, heading in enumerate(self._headings):
            sample = [row[n] for row in self._upload.layout["preview"] if row[n]][:4]
            letters = self._upload.layout.get("letters")
            yield (
                letters[n] if letters else column_letter(n),
                heading,
                sample,
                self[f"column_{n}"],
                self[f"unit_{n}"],
            )

    def _constants(self, *, pressing: bool) -> list[BoundField]:
        """Pressing ones are those in use, and those for something required that has no column."""
        found = self._upload.layout.get("columns", {})
        wanted = {*self._stated.constants}
        wanted |= {names[0] for names in self._schema.required if not set(names) & set(found)}
        return [
            self[f"constant_{name}"]
            for name in self._schema.by_name
            if self._headings and (name in wanted) == pressing and (pressing or name not in found)
        ]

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
        mapping: dict[str, Any] = {"columns": {}, "units": {}, "ignore": [], "values": {}}
        chosen = [values[f"column_{n}"] for n in range(len(self._headings))]
        for n, (heading, name) in enumerate(zip(self._headings, chosen, strict=True)):
            if not name:
                if not self._rival_for(heading).intersection(chosen):
                    raise InputError({f"column_{n}": _UNDECIDED})
                continue
            if name in mapping["columns"]:
                raise InputError({f"column_{n}": f"“{mapping['columns'][name]}” is this already."})
            if name == _UNUSED:
                mapping["ignore"].append(heading)
                continue
            mapping["columns"][name] = heading
            if unit := values[f"unit_{n}"]:
                mapping["units"][name] = unit
        for n, (name, code) in enumerate(self._codes):
            if value := values[f"code_{n}"]:
                mapping["values"].setdefault(name, {})[code] = value
        constants = forms.given(
            {name: values.get(f"constant_{name}") for name in self._schema.by_name}
        )
        mapping["ignore"] = self._ruled_out(mapping["ignore"], {*chosen, *constants})
        if both := constants.keys() & mapping["columns"].keys():
            raise InputError({GENERAL: f"Give {min(both)} a column or one value, not both."})
        mapping["columns"] = {
            name: heading
            for name, heading in mapping["columns"].items()
            if not self._stays_a_guess(name, heading)
        }
        return {"mapping": options | mapping | {"constants": constants}}
