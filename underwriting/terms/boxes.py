"""The box on a form for each field of a policy."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms as django_forms

from actuarial.fields import Kind
from foundation import words
from foundation.web import forms
from underwriting.terms import ratings
from underwriting.terms.columns import cover_shares
from underwriting.terms.fields import FIELDS, in_groups
from underwriting.terms.names import PLAN_NAMES, SHAPE_NAMES
from underwriting.terms.requests import PRESET_TERMS

LIFE = [field.name for field in in_groups("life", "cover") if field.box]
RATING = [field.name for field in in_groups("rating") if field.box]


class ExtraMortality(forms.Typed):
    """Cleaned to a multiple. A bare number is per cent extra, unless small enough to doubt."""

    inputmode = ""

    def read(self, text: str) -> float:
        multiple = ratings.multiple(text, bare="extra")
        if text[0].isdigit() and text.endswith("%") and multiple > 2:
            raise django_forms.ValidationError(
                f"Is {text} the extra or the total? Write +{text} for the extra, or "
                f"+{(multiple - 2) * 100:g}% if it is the total."
            )
        if text[0].isdigit() and text[-1].isdigit() and 1 < multiple < 1.1:
            raise django_forms.ValidationError(f"Is that Table {text}, or +{text}%? Write it out.")
        return multiple


class DebtTermBox(forms.Number):
    """A number of years, or one of Carment's terms by name."""

    inputmode = ""

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, "years", **options)
        self.widget.attrs["list"] = "debt-terms"

    def read(self, text: str) -> Any:
        named = (each for each in PRESET_TERMS if text.casefold().startswith(each[:3]))
        return next(named, None) or super().read(text)


class CoverBox(forms.Typed):
    inputmode = ""

    def read(self, text: str) -> list[float]:
        shares = cover_shares(text)
        if max(shares, default=0) > 1 and "%" not in text:
            return [share / 100 for share in shares]
        return shares


_BY_KIND: dict[Kind, Callable[..., django_forms.Field]] = {
    "years": partial(forms.Number, unit="years"),
    "debt_term": DebtTermBox,
    "money": forms.Number,
    "ratio": forms.Percent,
    "share": partial(forms.Percent, doubtful=1),
    "shares": CoverBox,
    "per_mille": partial(forms.Number, unit="per 1,000"),
    "multiple": partial(ExtraMortality, unit="% or table"),
    "date": forms.Day,
}
_CHOICE_NAMES = {"plan": PLAN_NAMES, "debt_shape": SHAPE_NAMES}


def box(name: str, *, label: str = "", hint: str = "", **options: Any) -> django_forms.Field:
    """In a list of choices, the hint is what the empty one is called."""
    field = FIELDS[name]
    assert field.box, f"{name} has no box."
    label, hint = label or field.box.label, hint or field.box.hint
    if field.kind not in ("choice", "yes_no"):
        return _BY_KIND[field.kind](label, **options | ({"hint": hint} if hint else {}))
    names = _CHOICE_NAMES.get(name) or {each: words.label(each) for each in field.choices}
    return forms.choice(label, ({"": hint} if hint else {}) | names, **options)


class LifeForm(forms.Form):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields |= {name: box(name, required=name == "sum_assured") for name in LIFE}

    def life(self) -> dict[str, Any]:
        values = {name: self.cleaned_data[name] for name in LIFE}
        if values["plan"] == "whole_life":
            values["term"] = None  # The box is hidden for this plan.
        return {name: None if value == "" else value for name, value in values.items()}


class RatingForm(forms.Form):
    error_fields = {f"rating.{name}": name for name in RATING} | {"rating": "multiple"}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields |= {name: box(name) for name in RATING}

    def rating(self) -> dict[str, Any]:
        return forms.given(self.cleaned_data, RATING)

    @property
    def more_rating(self) -> list[django_forms.BoundField]:
        return [self[name] for name in RATING if name != "multiple"]

    @property
    def has_more_rating(self) -> bool:
        return any(field.value() for field in self.more_rating)
