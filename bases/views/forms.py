from typing import Any

from django import forms as django_forms

from actuarial.dates import AGE_RULES
from actuarial.reserves import METHOD_NAMES
from bases.assumptions import SEXES, Lives, describe
from bases.models import AssumptionSet, Basis, Table
from foundation.web import forms

AGE_RULE_NAMES = {rule: f"Age {rule} birthday" for rule in AGE_RULES}
_LIVES: list[Lives] = [
    (None, None),
    *((sex, None) for sex in SEXES),
    *((sex, smoker) for sex in (*SEXES, None) for smoker in (False, True)),
]


def table_box(label: str, **options: Any) -> django_forms.CharField:
    """Takes soa:N or a saved name, and suggests the saved ones."""
    attributes = {"list": "saved-tables", "autocomplete": "off"}
    return forms.text(label, widget=django_forms.TextInput(attributes), **options)


def interest_box(label: str = "Interest", **options: Any) -> forms.Percent:
    return forms.Percent(label, "% a year", doubtful=0.2, **options)


def table_names() -> list[str]:
    return list(Table.current().values_list("name", flat=True))


def basis_choices(*also: Basis | None) -> dict[str, str]:
    """The current bases, and any older versions that are already in use."""
    return {str(basis.pk): str(basis) for basis in [*Basis.current(), *filter(None, also)]}


def assumption_choices(*also: AssumptionSet | None) -> dict[str, str]:
    return {str(each.pk): str(each) for each in [*AssumptionSet.current(), *filter(None, also)]}


class UploadForm(forms.Form):
    file = django_forms.FileField(
        label="Table file",
        help_text="CSV, text, Excel, OpenDocument, Parquet or XTbML, with rates of death (q) or "
        "survivors (l) by single age. You will see the rates before they are saved.",
    )


class SaveForm(forms.Form):
    name = forms.text("Name", required=True)
    source = forms.text("Source", help_text="Where the rates came from, for whoever checks them.")
    new_version = forms.tick("If a table has this name already, save this as its next version")


class DeriveForm(forms.Form):
    table = table_box("Table", required=True, help_text="A saved table, or soa:N.")
    second = table_box("Blend with", help_text="Optional.")
    weight = forms.Percent("Weight of the second table", doubtful=1)
    share = forms.Factor("Take", "% of the rates", hint="100", doubtful=5)
    age_shift = forms.Number("Age shift", "years", hint="0", help_text="−3 is three years younger.")
    error_fields = {
        "derive": "table",
        "derive.tables": "weight",
        "derive.tables.1.table": "second",
        "derive.tables.0.weight": "weight",
        "derive.tables.1.weight": "weight",
        "derive.share": "share",
        "derive.age_shift": "age_shift",
    }

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        tables = [{"table": values["table"]}]
        if values["second"] or values["weight"]:
            weight = float((values["weight"] or "50%").rstrip("%")) / 100
            tables = [
                {"table": values["table"], "weight": round(1 - weight, 12)},
                {"table": values["second"], "weight": weight},
            ]
        return {"derive": {"tables": tables, **forms.given(values, ["share", "age_shift"])}}


class BasisForm(forms.Form):
    name = forms.text("Name", required=True)
    description = forms.text("Description")
    interest = interest_box(required=True)
    age_rule = forms.choice("Age at issue", AGE_RULE_NAMES)
    method = forms.choice("Usual reserve method", METHOD_NAMES)
    select = forms.tick("Use select rates, where a table has them")
    claims_at_once = forms.tick("Claims are paid at once, not at the year's end (i/δ)")

    def __init__(self, data: Any, *, basis: Basis | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        for number, lives in enumerate(_LIVES):
            self.fields[f"table_{number}"] = table_box(describe(lives).capitalize())
        for choice in basis.choices if basis else ():
            self.initial[f"table_{_LIVES.index(choice.lives)}"] = choice.table.name

    @property
    def tables(self) -> list[django_forms.BoundField]:
        return [self[f"table_{number}"] for number in range(len(_LIVES))]

    def as_request(self) -> dict[str, Any]:
        request = forms.given(self.cleaned_data)
        filled = [number for number in range(len(_LIVES)) if f"table_{number}" in request]
        self.error_fields = {"tables": "table_0"} | {
            f"tables.{n}.table": f"table_{number}" for n, number in enumerate(filled)
        }
        request["tables"] = [
            {"table": request.pop(f"table_{n}"), "sex": _LIVES[n][0], "smoker": _LIVES[n][1]}
            for n in filled
        ]
        return request
