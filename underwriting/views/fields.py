"""Form fields that the underwriter's pages share."""

from typing import Any

from django import forms as django_forms

from actuarial.policies import PLANS
from bases.assumptions import SEXES
from foundation import words
from foundation.web import forms
from underwriting.models import Product
from underwriting.terms import ratings

PLAN_NAMES = {plan: words.label(plan) for plan in ("endowment", *PLANS)}
SEX_NAMES = {"": "Not stated"} | {sex: words.label(sex) for sex in SEXES}
SMOKER_NAMES = {"": "Not stated", "no": "No", "yes": "Yes"}
LIFE = (
    "age",
    "birth_date",
    "start_date",
    "sex",
    "smoker",
    "plan",
    "term",
    "premium_term",
    "sum_assured",
)
RATING = (
    "multiple",
    "multiple_years",
    "added_years",
    "additive_per_mille",
    "additive_years",
    "flat_extra_per_mille",
    "flat_extra_years",
)


def product_choices() -> dict[str, str]:
    return {name: name for name in Product.current().values_list("name", flat=True)}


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


class LifeForm(forms.Form):
    age = forms.Number("Age", "years")
    birth_date = forms.Day("or date of birth")
    start_date = forms.Day("Cover starts", hint="today")
    sex = forms.choice("Sex", SEX_NAMES)
    smoker = forms.choice("Smoker", SMOKER_NAMES)
    plan = forms.choice("Plan", PLAN_NAMES)
    term = forms.Number("Term", "years")
    premium_term = forms.Number("Premiums for", "years", hint="all")
    sum_assured = forms.Number("Sum assured", required=True)

    def life(self) -> dict[str, Any]:
        values = {name: self.cleaned_data[name] for name in LIFE}
        if values["plan"] == "whole_life":
            values["term"] = None  # The box is hidden for this plan.
        return {name: None if value == "" else value for name, value in values.items()}


class RatingForm(forms.Form):
    multiple = ExtraMortality("Extra mortality", "% or table", hint="+100 or Table D")
    multiple_years = forms.Number("Extra mortality lasts", "years", hint="for life")
    added_years = forms.Number("Years added to the age", "years")
    additive_per_mille = forms.Number("Extra deaths", "per 1,000")
    additive_years = forms.Number("Extra deaths last", "years", hint="for life")
    flat_extra_per_mille = forms.Number("Flat extra", "per 1,000")
    flat_extra_years = forms.Number("Flat extra lasts", "years", hint="all")
    error_fields = {f"rating.{name}": name for name in RATING} | {"rating": "multiple"}

    def rating(self) -> dict[str, Any]:
        return forms.given(self.cleaned_data, RATING)

    @property
    def has_more_rating(self) -> bool:
        return any(self[name].value() for name in RATING[1:])


class DebtTermBox(forms.Number):
    """A number of years, or one of Carment's terms by name."""

    inputmode = ""

    def read(self, text: str) -> Any:
        for preset in ("probationary", "expectation"):
            if len(text) > 2 and text.casefold().startswith(preset[:3]):
                return preset
        return super().read(text)


def debt_term_box(**options: Any) -> DebtTermBox:
    box = DebtTermBox("Debt runs for", "years", **options)
    box.widget.attrs["list"] = "debt-terms"
    return box
