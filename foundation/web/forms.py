"""Forms turn what was typed into a request. The rules are the service's, as they are for REST."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import PermissionDenied
from django.forms.renderers import TemplatesSetting

from actuarial import InputError
from foundation import words
from tabular import typed
from tabular.errors import ReadError

Result = TypeVar("Result")


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


class Form(forms.Form):
    # The form's field for each field of the request that has another name.
    error_fields: Mapping[str, str] = {}
    use_required_attribute = False

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{"label_suffix": ""} | options)

    def attempt(self, action: Callable[[dict[str, Any]], Result]) -> Result | None:
        """Runs ``action`` on the form's request, and puts any refusal beside its field."""
        if not self.is_valid():
            return None
        try:
            return action(self.as_request())
        except InputError as refusal:
            self.report(refusal)
        except PermissionDenied as refusal:
            self.add_error(None, str(refusal))
        return None

    def as_request(self) -> dict[str, Any]:
        return given(self.cleaned_data)

    def report(self, refusal: InputError) -> None:
        for name, messages in refusal.errors.items():
            whole = re.sub(r"\.\d+$", "", name)  # One box may hold a whole list.
            names = (name, name.replace(".", "_"), whole, name.partition(".")[0])
            candidates = [self.error_fields.get(each, each) for each in names]
            visible = [
                each for each in candidates if each in self.fields and not self[each].is_hidden
            ]
            for message in messages:
                self.add_error(visible[0] if visible else None, message)


def given(values: Mapping[str, Any], names: Iterable[str] | None = None) -> dict[str, Any]:
    """The values that were filled in."""
    chosen = values if names is None else names
    return {name: values[name] for name in chosen if values.get(name) not in (None, "")}


class Typed(forms.Field):
    """A box of text, with its unit shown inside it."""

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
        try:
            return self.read(text) if text else None
        except ReadError as error:
            raise forms.ValidationError(str(error)) from None

    def read(self, text: str) -> Any:
        raise NotImplementedError


class Number(Typed):
    def read(self, text: str) -> Any:
        number, per = typed.number(text)
        if per and not (per == 1000 and "1,000" in self.unit):
            raise ReadError("This is not a percentage. Give a plain number.")
        return number

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, float | Decimal):
            # No separator in 1,000 to 9,999, where it could be mistaken for a decimal mark.
            shown = Decimal(str(value)).normalize()
            return f"{shown:,f}" if abs(shown) >= 10_000 else f"{shown:f}"
        return value


class Money(Number):
    inputmode = "text"

    def read(self, text: str) -> Any:
        return typed.amount(text)


class Percent(Number):
    """Typed as 2.5 or 2.5%, and cleaned to 0.025. Below ``doubtful`` the sign must be typed."""

    def __init__(self, label: str, unit: str = "%", *, doubtful: float = 0, **options: Any) -> None:
        super().__init__(label, unit, **options)
        self.doubtful = doubtful

    def read(self, text: str) -> Any:
        number, per = typed.number(text)
        if not per and 0 < abs(number) < self.doubtful:
            raise ReadError(
                f"This box is in per cent. Type {words.trimmed(number * 100, 6)} for "
                f"{words.percent(number, 6)}, or {number}% if you mean just that."
            )
        return f"{number * 100 / (per or 100):f}%"

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, float | Decimal):
            shown = (Decimal(str(value)) * 100).normalize()
            return f"{shown:f}" + "%" * (0 < abs(shown) < self.doubtful)
        return value


class Percentages(Typed):
    """A list, each as in :class:`Percent`. If all are below ``doubtful``, they need their signs."""

    inputmode = ""

    def __init__(self, label: str, unit: str = "%", *, doubtful: float = 0, **options: Any) -> None:
        super().__init__(label, unit, **options)
        self.doubtful = doubtful

    def read(self, text: str) -> list[str] | None:
        if re.search(r"\d,\d", text):
            raise ReadError("Use a point for decimals, and a space or ; between figures.")
        cells = re.split(r"[;,\s]+", text.replace(" %", "%"))
        figures = [typed.number(cell) for cell in cells if cell]
        largest = max((abs(number) for number, _ in figures), default=0)
        if 0 < largest < self.doubtful and "%" not in text:
            raise ReadError(
                f"This box is in per cent. Type {words.trimmed(largest * 100, 6)} for "
                f"{words.percent(largest, 6)}, or {largest}% if you mean just that."
            )
        return [f"{number * 100 / (per or 100):f}%" for number, per in figures] or None

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        shown = [(Decimal(str(each)) * 100).normalize() for each in value]
        sign = "%" * (0 < max(map(abs, shown), default=0) < self.doubtful)
        return "; ".join(f"{each:f}{sign}" for each in shown)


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


def text(label: str, *, lines: int = 1, **options: Any) -> forms.CharField:
    widget = (
        forms.Textarea({"rows": lines}) if lines > 1 else forms.TextInput({"autocomplete": "off"})
    )
    messages = Typed.default_error_messages
    defaults = {"required": False, "widget": widget, "error_messages": messages}
    return forms.CharField(label=label, **defaults | options)


def choice(
    label: str, choices: Mapping[str, str] | Iterable[str], **options: Any
) -> forms.ChoiceField:
    named = choices if isinstance(choices, Mapping) else {c: words.label(c) for c in choices}
    return forms.ChoiceField(
        label=label, choices=list(named.items()), **{"required": False} | options
    )


def several(label: str, choices: Mapping[str, str], **options: Any) -> forms.MultipleChoiceField:
    defaults: dict[str, Any] = {"required": False, "widget": forms.CheckboxSelectMultiple}
    return forms.MultipleChoiceField(
        label=label, choices=list(choices.items()), **defaults | options
    )


def tick(label: str, **options: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, **options)


def hidden(**options: Any) -> forms.CharField:
    return forms.CharField(required=False, widget=forms.HiddenInput, **options)


def set_choices(form: forms.Form, name: str, choices: Mapping[Any, str]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = list(choices.items())
