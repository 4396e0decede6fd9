"""The form fields: how each kind of value is typed, read and shown."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from foundation import words
from tabular import typed
from tabular.errors import ReadError


class Typed(forms.Field):
    """A line of text, with its unit shown inside it. A subclass says how it is read."""

    default_error_messages = {"required": "Fill this in."}
    inputmode = "decimal"

    def __init__(self, label: str, unit: str = "", *, hint: str = "", **options: Any) -> None:
        attributes = {"inputmode": self.inputmode, "autocomplete": "off", "placeholder": hint}
        widget = forms.TextInput({name: value for name, value in attributes.items() if value})
        defaults: dict[str, Any] = {"required": False, "widget": widget}
        super().__init__(label=label, **defaults | options)
        self.unit = unit

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        if not text:
            return None
        try:
            return self.read(text)
        except ReadError as error:
            raise forms.ValidationError(str(error)) from None

    def read(self, text: str) -> Any:
        raise NotImplementedError


class Number(Typed):
    def read(self, text: str) -> Any:
        number, per = typed.number(text)
        repeats_the_unit = per == 1000 and "1,000" in self.unit
        if per and not repeats_the_unit:
            raise ReadError("This is not a percentage. Give a plain number.")
        return number

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, float | Decimal):
            # No separator in 1,000 to 9,999, where it could be mistaken for a decimal mark.
            shown = Decimal(str(value)).normalize()
            return f"{shown:,f}" if abs(shown) >= 10_000 else f"{shown:f}"
        return value


def _listed(text: str) -> list[str]:
    """The figures of a typed list, each still as text."""
    if re.search(r"\d,\d", text):
        raise ReadError("Use a point for decimals, and a space or ; between figures.")
    return [cell for cell in re.split(r"[;,\s]+", text.replace(" %", "%")) if cell]


class Numbers(Number):
    """A list, each as in :class:`Number`."""

    inputmode = ""

    def read(self, text: str) -> list[Any] | None:
        return list(map(super().read, _listed(text))) or None

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        return "; ".join(map(str, map(super().prepare_value, value)))


class Money(Number):
    inputmode = "text"

    def read(self, text: str) -> Any:
        return typed.amount(text)


def _require_sign(number: Decimal, doubtful: float) -> None:
    """Refuses a figure with no per cent sign that is small enough to be meant as a fraction."""
    if 0 < abs(number) < doubtful:
        raise ReadError(
            f"This box is in per cent. Type {words.trimmed(number * 100, 6)} for "
            f"{words.percent(number, 6)}, or {number}% if you mean just that."
        )


def _as_percentage(number: Decimal, per: int | None) -> str:
    return f"{number * 100 / (per or 100):f}%"


def _in_per_cent(fraction: float | Decimal) -> Decimal:
    return (Decimal(str(fraction)) * 100).normalize()


class Percent(Number):
    """Typed as 2.5 or 2.5%, and cleaned to "2.5%". Below ``doubtful`` the sign must be typed."""

    def __init__(self, label: str, unit: str = "%", *, doubtful: float = 0, **options: Any) -> None:
        super().__init__(label, unit, **options)
        self.doubtful = doubtful

    def read(self, text: str) -> Any:
        number, per = typed.number(text)
        if not per:
            _require_sign(number, self.doubtful)
        return _as_percentage(number, per)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, float | Decimal):
            return value
        percentage = _in_per_cent(value)
        if 0 < abs(percentage) < self.doubtful:
            return f"{percentage:f}%"
        return f"{percentage:f}"


class Percentages(Typed):
    """A list, each as in :class:`Percent`. If all are below ``doubtful``, they need their signs."""

    inputmode = ""

    def __init__(self, label: str, unit: str = "%", *, doubtful: float = 0, **options: Any) -> None:
        super().__init__(label, unit, **options)
        self.doubtful = doubtful

    def read(self, text: str) -> list[str] | None:
        figures = [typed.number(cell) for cell in _listed(text)]
        if not figures:
            return None
        if "%" not in text:
            _require_sign(max(abs(number) for number, _ in figures), self.doubtful)
        return [_as_percentage(number, per) for number, per in figures]

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        percentages = [_in_per_cent(fraction) for fraction in value]
        largest = max(map(abs, percentages), default=0)
        sign = "%" if 0 < largest < self.doubtful else ""
        return "; ".join(f"{percentage:f}{sign}" for percentage in percentages)


class Factor(Percent):
    """A share of something, which may be above the whole."""

    def read(self, text: str) -> Any:
        typed.require_unsigned(text)
        return super().read(text)


class Factors(Percentages):
    def read(self, text: str) -> list[str] | None:
        for cell in re.split(r"[;,\s]+", text):
            typed.require_unsigned(cell)
        return super().read(text)


class Day(Typed):
    inputmode = ""

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, **{"hint": "yyyy-mm-dd"} | options)

    def read(self, text: str) -> date:
        return typed.day(text)


class TextList(forms.CharField):
    """Cleaned to a list of texts. ``separator`` is a pattern, and ``joined_by`` shows a list."""

    def __init__(
        self, label: str, *, separator: str = r"[;,\s]", joined_by: str = "; ", **options: Any
    ) -> None:
        super().__init__(label=label, **_text_options(**options))
        self.separator = separator
        self.joined_by = joined_by

    def to_python(self, value: Any) -> Any:
        items = re.split(self.separator, super().to_python(value) or "")
        return [item.strip() for item in items if item.strip()] or None

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return self.joined_by.join(map(str, value))
        return value


def text(label: str, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, **_text_options(**options))


def _text_options(*, lines: int = 1, **options: Any) -> dict[str, Any]:
    widget: forms.Widget = forms.TextInput({"autocomplete": "off"})
    if lines > 1:
        widget = forms.Textarea({"rows": lines})
    messages = Typed.default_error_messages
    return {"required": False, "widget": widget, "error_messages": messages, **options}


def choice(
    label: str, choices: Mapping[str, str] | Iterable[str], **options: Any
) -> forms.ChoiceField:
    if not isinstance(choices, Mapping):
        choices = {value: words.label(value) for value in choices}
    return forms.ChoiceField(
        label=label, choices=list(choices.items()), **{"required": False} | options
    )


def several(label: str, choices: Mapping[str, str], **options: Any) -> forms.MultipleChoiceField:
    defaults: dict[str, Any] = {"required": False, "widget": forms.CheckboxSelectMultiple}
    return forms.MultipleChoiceField(
        label=label, choices=list(choices.items()), **defaults | options
    )


def tick(label: str, **options: Any) -> forms.BooleanField:
    """Never required, since to leave it unticked is an answer."""
    return forms.BooleanField(label=label, **options | {"required": False})


def hidden(label: str = "", **options: Any) -> forms.CharField:
    """Never required, since the user could do nothing about it."""
    return forms.CharField(label=label, widget=forms.HiddenInput, **options | {"required": False})


def file(label: str, **options: Any) -> forms.FileField:
    defaults: dict[str, Any] = {"required": False}
    return forms.FileField(label=label, **defaults | options)
