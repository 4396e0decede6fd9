"""Showing offers side by side, and the form that adds one to a case."""

from collections.abc import Mapping
from typing import Any

from actuarial import InputError
from foundation.web import charts, forms
from underwriting.quoting.answers import Quote
from underwriting.terms.boxes import box
from underwriting.terms.conditions import Conditions
from underwriting.terms.names import SCHEDULE, SHAPE_NAMES

KINDS = {
    "fraction": "The debt that a premium pays for",
    "premium": "The premium for a given debt",
    "term": "How long a given debt must run",
    "shortest": "The shortest debt for a premium",
    "none": "Full cover, for an extra premium",
}


def compared(quotes: Mapping[str, Quote]) -> dict[str, Any]:
    """For the template ``underwriting/compared.html``."""
    cover = {
        name: charts.steps([float(row.death_benefit) for row in quote.schedule])
        for name, quote in quotes.items()
    }
    return {
        "quotes": quotes,
        "years": list(zip(*(quote.schedule for quote in quotes.values()), strict=False)),
        "notes": list(dict.fromkeys(note for quote in quotes.values() for note in quote.notes)),
        "cover_chart": charts.lines(
            "Amount payable on death", cover, x_title="Years from the start"
        ),
    }


class OfferForm(forms.Form):
    kind = forms.choice("Work out", KINDS)
    debt_shape = box("debt_shape")
    debt_fraction = box("debt_fraction")
    debt_term = box("debt_term")
    debt_cover = box("debt_cover")
    extra_premium = forms.Number("Extra premium", "a year", hint="0")
    practical = forms.tick("Round it to a practical debt")
    practical_fraction = forms.Percent("Starting at", hint="nearest", doubtful=1)
    practical_yearly_fall = forms.Percent("Falling by", "% a year", hint="nearest", doubtful=0.2)
    error_fields = {"solve": "kind", "premium": "extra_premium"}

    def __init__(self, data: Any, *, conditions: Conditions, **options: Any) -> None:
        super().__init__(data, **options)
        forms.set_choices(
            self,
            "debt_shape",
            {s: name for s, name in SHAPE_NAMES.items() if s in conditions.debt_shapes},
        )

    def as_request(self) -> dict[str, Any]:
        """Takes only the boxes that are shown for the kind of offer."""
        values, kind = self.cleaned_data, self.cleaned_data["kind"]
        if kind == "none":
            return {}
        parts = {"premium": ["fraction", "term"], "fraction": ["term"], "term": ["fraction"]}.get(
            kind, []
        )
        parts = ["cover"] if values["debt_shape"] == SCHEDULE else parts
        debt = forms.given({part: values[f"debt_{part}"] for part in ("shape", *parts)})
        if missing := [f"debt_{part}" for part in parts if part not in debt]:
            raise InputError(dict.fromkeys(missing, "Fill this in."))
        request = {"solve": kind, "debt": debt}
        if kind != "premium":
            request |= forms.given(values, ["extra_premium"])
        if values["practical"]:
            request["practical"] = forms.given(
                {part: values[f"practical_{part}"] for part in ("fraction", "yearly_fall")}
            )
        return request
