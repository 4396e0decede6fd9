"""The form for a set of assumptions."""

from typing import Any

from django.forms import BoundField

from actuarial.policies import PLANS
from bases.assumption_sets.wording import BETWEEN_NAMES
from bases.models import AssumptionSet, Basis, Curve, Table
from bases.views.forms import AGE_RULE_NAMES, basis_choices, interest_box, table_box
from foundation import words
from foundation.web import forms

OWN, AS_GIVEN = "-", "given"
_PLAIN = ("name", "description", "between", "steps_a_year", "claims_at", "contract_interest")


def _boxes(bases: dict[str, str], *, is_plan: bool) -> dict[str, Any]:
    def hint(usual: str) -> str:
        return "as for all" if is_plan else usual

    by_year = "" if is_plan else "By policy year. The last goes on."
    choices = {"": "As for all plans"} if is_plan else {}
    return {
        "basis": forms.choice("Mortality", choices | bases | {OWN: "One table for all lives…"}),
        "table": table_box("Mortality table"),
        "select": forms.tick("Use select rates"),
        "mortality_share": forms.Factor("Taken at", "% of it", hint=hint("100"), doubtful=5.01),
        "lapses": forms.Percentages(
            "Lapses", "% a year", hint=hint("none, or 10; 8; 5"), help_text=by_year, doubtful=1
        ),
        "commission": forms.Percentages(
            "Commission",
            "% of premium",
            hint=hint("none, or 50; 2.5"),
            help_text=by_year,
            doubtful=1,
        ),
        "expenses_initial": forms.Money("Expenses at issue", hint=hint("0")),
        "expenses_renewal": forms.Money("Renewal expenses", "a year", hint=hint("0")),
        "expenses_premium_share": forms.Percent(
            "Expenses on premiums", hint=hint("0"), doubtful=0.2
        ),
        "expenses_claim": forms.Money("For each claim", hint=hint("0")),
        "expenses_inflation": forms.Percent(
            "Their inflation", "% a year", hint=hint("0"), doubtful=0.2
        ),
    }


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    found = values | {f"expenses_{n}": each for n, each in values.get("expenses", {}).items()}
    if (table := values.get("table", "")).isdecimal():
        saved = Table.find(table, "table")
        found["table"] = saved.name if saved.latest() == saved else table
    return found | ({"basis": OWN} if table else {})


class AssumptionsForm(forms.Form):
    name = forms.text("Name", required=True)
    description = forms.text("Description")
    curve = forms.choice("Interest", ())
    interest = interest_box("The rate")
    age_rule = forms.choice("Age at issue", AGE_RULE_NAMES)
    between = forms.choice("Within a year of the curve", BETWEEN_NAMES)
    steps_a_year = forms.choice("Steps", {"12": "Monthly", "1": "Yearly"})
    claims_at = forms.choice(
        "Claims are paid", {at: f"At the step's {at}" for at in ("middle", "start", "end")}
    )
    contract_interest = interest_box(
        "Unstated terms were fixed at",
        hint="the basis's",
        help_text="For a sinking fund or extended term whose row does not say.",
    )

    def __init__(self, data: Any, *, start: AssumptionSet | None, curve: str | None) -> None:
        super().__init__(data)
        self._start = values = start.values if start else {}
        parts = {"": values, **{f"{p}_": own for p, own in values.get("by_plan", {}).items()}}
        for prefix, own in parts.items():
            self.initial.update({prefix + name: each for name, each in _flat(own).items()})
        # The versions in use stay on offer, or the browser would quietly choose others.
        bases = basis_choices(
            *Basis.objects.filter(pk__in=[p.get("basis") for p in parts.values()])
        )
        for prefix in ("", *(f"{plan}_" for plan in PLANS)):
            boxes = _boxes(bases, is_plan=bool(prefix))
            self.fields |= {prefix + name: box for name, box in boxes.items()}
        self._names = list(boxes)
        curves = [*Curve.current(), *Curve.objects.filter(pk=values.get("curve", 0))]
        choices = {str(each.pk): str(each) for each in curves} | {OWN: "One rate for all terms…"}
        if isinstance(values.get("interest"), dict):
            choices[AS_GIVEN] = "The spot rates that it has"
            self.initial.update(curve=AS_GIVEN, interest=None)
        forms.set_choices(self, "curve", choices)
        self.initial.setdefault("curve", OWN if start else curve)
        self.initial["description"] = start.description if start else ""

    def _shown(self, prefix: str) -> dict[str, BoundField]:
        return {name: self[prefix + name] for name in self._names}

    @property
    def general(self) -> dict[str, BoundField]:
        return self._shown("")

    @property
    def plans(self) -> list[tuple[str, dict[str, BoundField], bool]]:
        """Each with whether anything is filled in."""
        each = [(words.label(plan), self._shown(f"{plan}_")) for plan in PLANS]
        return [
            (name, own, any(b.value() not in (None, "", False) for b in own.values()))
            for name, own in each
        ]

    def _stated(self, prefix: str) -> dict[str, Any]:
        values = forms.given({name: self.cleaned_data[prefix + name] for name in self._names})
        if values.get("basis") == OWN:
            values["table"] = values.get("table", "")
        hidden = ("basis",) if values.get("basis") == OWN else ("table", "select")
        found: dict[str, Any] = {}
        for name, each in values.items():
            if name.startswith("expenses_"):
                found.setdefault("expenses", {})[name.removeprefix("expenses_")] = each
            elif name not in hidden:
                found[name] = each
        return found

    def as_request(self) -> dict[str, Any]:
        values, general = self.cleaned_data, self._stated("")
        self.error_fields = {"interest": "interest" if values["curve"] == OWN else "curve"}
        for path, prefix in [("", ""), *((f"by_plan.{plan}.", f"{plan}_") for plan in PLANS)]:
            for name in self._names:
                stated = path + name.replace("expenses_", "expenses.")
                self.error_fields |= {stated: prefix + name}
        interest = {
            OWN: {"interest": values["interest"] or ""},
            AS_GIVEN: {"interest": self._start.get("interest")},
        }.get(values["curve"], {"curve": values["curve"]})
        return {
            **forms.given(values, (*_PLAIN, *["age_rule"] * ("table" in general))),
            **general,
            **interest,
            "new_business": self._start.get("new_business"),
            "by_plan": {plan: own for plan in PLANS if (own := self._stated(f"{plan}_"))} or None,
        }
