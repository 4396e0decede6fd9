"""The boxes for surrender scales, which a valuation and a projection both take."""

from collections.abc import Mapping
from typing import Any

from django.forms import BoundField

from actuarial.policies import PLANS
from actuarial.reserves import METHOD_NAMES, SURRENDER_METHODS
from bases.basis.choosing import OWN_BASIS as OWN_FIELDS
from bases.models import Basis
from bases.views.forms import AGE_RULE_NAMES, basis_choices, interest_box, table_box
from foundation import words
from foundation.web import forms
from underwriting.views.products import SurrenderForm
from valuation.views.forms import OWN_BASIS

ANOTHER = {OWN_BASIS: "Another table and rate…"}
Boxes = dict[str, Any]


def as_boxes(options: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """The scales in some stored options, and ``others`` by prefix, named as their boxes are."""
    scale, found = options.get("surrender", {}), dict[str, Any]()
    by_plan = {f"scale_{plan}": own for plan, own in scale.get("by_plan", {}).items()}
    for prefix, part in {"surrender": scale, **by_plan, **others}.items():
        shown = part | ({"basis": OWN_BASIS} if "table" in part else {})
        if "product_codes" in part:
            shown["product_codes"] = "; ".join(part["product_codes"])
        found |= {f"{prefix}_{name}": value for name, value in shown.items()}
    return found


def own_basis_boxes() -> Boxes:
    return {
        "table": table_box("Mortality table"),
        "interest": interest_box(),
        "age_rule": forms.choice("Age at issue", AGE_RULE_NAMES),
        "select": forms.tick("Use select rates"),
        "claims_at_once": forms.tick("Claims are paid at once"),
    }


def _scale_boxes(plan: str) -> Boxes:
    usual = {"": "As above"}
    return {
        "share": forms.Percent(words.label(plan), hint="as for all", doubtful=1.01),
        "of": forms.choice(
            "of", usual | {"reserve": "the reserve", "premiums": "the premiums paid"}
        ),
        "after_years": forms.Number("after", "years", hint="as for all"),
        "method": forms.choice(
            "Reserve for it", usual | {n: METHOD_NAMES[n] for n in SURRENDER_METHODS}
        ),
    }


class ScalesForm(SurrenderForm):
    unnamed_basis: str

    def __init__(self, data: Any, *, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        # An earlier run's bases stay on offer, or the browser would quietly choose others.
        used = [n for name, n in initial.items() if name.endswith("basis") and isinstance(n, int)]
        self.bases = basis_choices(*Basis.objects.filter(pk__in=used))
        self._boxes: dict[str, list[str]] = {}
        self._add_basis("surrender", "Basis of the scales", self.unnamed_basis)
        for plan in PLANS:
            self._add(f"scale_{plan}", _scale_boxes(plan))

    def _add_basis(self, prefix: str, label: str, none: str) -> None:
        choice = forms.choice(label, {"": none} | self.bases | ANOTHER)
        self._add(prefix, {"basis": choice, **own_basis_boxes()})

    def _place_errors(self, others: Mapping[str, str]) -> None:
        """``others`` gives the prefix of the boxes for some more paths in the request."""
        places = {**others, **{f"surrender.by_plan.{plan}": f"scale_{plan}" for plan in PLANS}}
        found = {**self.error_fields, "surrender": "surrender_share"}
        for path, prefix in places.items():
            names = self._boxes[prefix]
            found |= {f"{path}.{name}": f"{prefix}_{name}" for name in names}
            found[path] = f"{prefix}_{names[0]}"
        self.error_fields = found

    def _add(self, prefix: str, boxes: Boxes) -> None:
        self._boxes[prefix] = list(boxes)
        self.fields |= {f"{prefix}_{name}": box for name, box in boxes.items()}

    def _shown(self, prefix: str) -> dict[str, BoundField]:
        return {name: self[f"{prefix}_{name}"] for name in self._boxes[prefix]}

    @property
    def plan_scales(self) -> list[dict[str, BoundField]]:
        return [self._shown(f"scale_{plan}") for plan in PLANS]

    @property
    def has_plan_scales(self) -> bool:
        return any(scale["share"].value() not in (None, "") for scale in self.plan_scales)

    @property
    def surrender_boxes(self) -> dict[str, BoundField]:
        return self._shown("surrender")

    def _stated(self, prefix: str) -> dict[str, Any]:
        """What was filled in, less any boxes for a table and rate that were hidden."""
        values = {name: each for name, each in self.part(prefix).items() if each != []}
        if values.get("basis") == OWN_BASIS:
            return {name: each for name, each in values.items() if name != "basis"}
        return {name: each for name, each in values.items() if name not in OWN_FIELDS}

    def _scales(self) -> dict[str, Any] | None:
        by_plan = {plan: own for plan in PLANS if (own := self._stated(f"scale_{plan}"))}
        if not (self.cleaned_data["surrender_share"] or by_plan):
            return None
        return {"share": 0, **self._stated("surrender"), "by_plan": by_plan or None}
