"""The form that starts a valuation."""

import re
from typing import Any

from django.forms import BoundField

from actuarial.policies import PLANS
from actuarial.reserves import METHOD_NAMES, SURRENDER_METHODS
from bases.basis.choosing import OWN_BASIS as OWN_FIELDS
from bases.models import Basis
from bases.views.forms import AGE_RULE_NAMES, basis_choices, interest_box, table_box
from foundation import words
from foundation.jobs.models import Status
from foundation.web import forms
from underwriting.views.products import SurrenderForm
from valuation.engine.blocks import MOST_BLOCKS
from valuation.engine.settings import (
    APPROXIMATE_CHECKS,
    EXACT_CHECKS,
    FLOORS,
    TIMING_NAMES,
    TREATMENT_NAMES,
)
from valuation.models import Portfolio, Run
from valuation.views.forms import MOST_LISTED, OWN_BASIS, BasisChoiceForm, finished_runs

_BASIS_METHOD = {"": "The basis's own"} | METHOD_NAMES
_ANOTHER = {OWN_BASIS: "Another table and rate…"}
_PLAIN = (
    "portfolio",
    "name",
    "method",
    "date",
    "currency",
    "timing",
    "floor",
    "debts",
    "deficiency",
    "split",
    "previous",
    "skip_bad_rows",
    "interest_change",
    "mortality_share",
)
Boxes = dict[str, Any]


def initial_from(run: Run) -> dict[str, Any]:
    """The run's options, named as the form's boxes are."""
    options, found = run.options, dict[str, Any]()
    scale = options.get("surrender", {})
    nested = {"surrender": scale, "minimum": options.get("minimum", {})}
    nested |= {f"scale_{plan}": own for plan, own in scale.get("by_plan", {}).items()}
    nested |= {f"block_{n}": block for n, block in enumerate(options.get("blocks", ()))}
    for prefix, part in nested.items():
        shown = part | ({"basis": OWN_BASIS} if "table" in part else {})
        if "product_codes" in part:
            shown["product_codes"] = "; ".join(part["product_codes"])
        found |= {f"{prefix}_{name}": value for name, value in shown.items()}
    return {
        "basis": OWN_BASIS,
        **options,
        **found,
        "portfolio": run.portfolio_id,
        "estimates": options["checks"],
        "split": options.get("split", False),
    }


def _own_basis_boxes() -> Boxes:
    return {
        "table": table_box("Mortality table"),
        "interest": interest_box(),
        "age_rule": forms.choice("Age at issue", AGE_RULE_NAMES),
        "select": forms.tick("Use select rates"),
        "claims_at_once": forms.tick("Claims are paid at once"),
    }


def _block_boxes(bases: dict[str, str]) -> Boxes:
    return {
        "name": forms.text("Name"),
        "issued_from": forms.Number("Issued from", hint="any year"),
        "issued_to": forms.Number("Issued to", hint="any year"),
        "product_codes": forms.text("Product codes", help_text="As in A1; B2."),
        "plans": forms.several("Plans, if not all", {plan: words.label(plan) for plan in PLANS}),
        "basis": forms.choice("Basis", {"": "As above"} | bases | _ANOTHER),
        "method": forms.choice(
            "Reserve method", {"": "Its basis's own, or as above"} | METHOD_NAMES
        ),
        "expense_share": forms.Percent("Kept for expenses", "% of premium", doubtful=1),
        "zillmer": forms.Percent("Zillmer allowance", "% of sum", doubtful=0.2),
        **_own_basis_boxes(),
    }


def _scale_boxes(plan: str) -> Boxes:
    usual = {"": "As above"}
    return {
        "share": forms.Percent(words.label(plan), hint="as above", doubtful=1.01),
        "of": forms.choice(
            "of", usual | {"reserve": "the reserve", "premiums": "the premiums paid"}
        ),
        "after_years": forms.Number("after", "years", hint="as above"),
        "method": forms.choice(
            "Reserve for it", usual | {n: METHOD_NAMES[n] for n in SURRENDER_METHODS}
        ),
    }


class RunForm(BasisChoiceForm, SurrenderForm):
    portfolio = forms.choice("Portfolio", (), required=True)
    name = forms.text("Name", help_text="Optional.")
    age_rule = forms.choice("Age at issue", AGE_RULE_NAMES)
    method = forms.choice("Reserve method", _BASIS_METHOD)
    date = forms.Day("Valuation date")
    currency = forms.text("Currency", help_text="Three letters, as in EUR.")
    timing = forms.choice("Between anniversaries", TIMING_NAMES)
    floor = forms.choice("Floor for each policy", FLOORS)
    debts = forms.choice("Substandard lives", TREATMENT_NAMES)
    deficiency = forms.tick("Work out a deficiency reserve, shown apart")
    split = forms.tick("Show benefits, bonuses and premiums apart", initial=True)
    minimum_method = forms.choice("Its method", _BASIS_METHOD)
    interest_change = forms.Percent("Change interest by", "% points", hint="0")
    mortality_share = forms.Percent(
        "Take mortality at", "% of the table", hint="100", doubtful=5.01
    )
    checks = forms.several("Exact checks, which must agree", EXACT_CHECKS)
    estimates = forms.several("Approximate checks", APPROXIMATE_CHECKS)
    previous = forms.choice(
        "Previous valuation",
        (),
        help_text="If none is named, the report looks for one, and Fackler's check starts from "
        "this portfolio a year younger.",
    )
    skip_bad_rows = forms.tick("Skip bad rows, and list them")

    def __init__(self, data: Any, *, initial: dict[str, Any], add_block: bool = False) -> None:
        super().__init__(data, initial=initial)
        readable = Portfolio.objects.filter(status=Status.DONE).values_list("pk", "name")
        forms.set_choices(
            self, "portfolio", {pk: f"{pk}: {name}" for pk, name in readable[:MOST_LISTED]}
        )
        forms.set_choices(self, "previous", {"": "Not named", **finished_runs()})
        # An earlier run's bases stay on offer, or the browser would quietly choose others.
        used = [
            each
            for name, each in initial.items()
            if name.endswith("basis") and isinstance(each, int)
        ]
        bases = basis_choices(*Basis.objects.filter(pk__in=used))
        forms.set_choices(self, "basis", bases | _ANOTHER)
        self._boxes: dict[str, list[str]] = {}
        for prefix, label, none in (
            ("minimum", "Minimum standard", "None"),
            ("surrender", "Basis of the scales", "The valuation's, before any shift"),
        ):
            choice = forms.choice(label, {"": none} | bases | _ANOTHER)
            self._add(prefix, {"basis": choice, **_own_basis_boxes()})
        for plan in PLANS:
            self._add(f"scale_{plan}", _scale_boxes(plan))
        present = sum(f"block_{n}_name" in (data or ()) for n in range(MOST_BLOCKS))
        count = (present if data else len(initial.get("blocks", ()))) + add_block
        self._blocks = [f"block_{n}" for n in range(min(count, MOST_BLOCKS))]
        for prefix in self._blocks:
            self._add(prefix, _block_boxes(bases))

    def _add(self, prefix: str, boxes: Boxes) -> None:
        self._boxes[prefix] = list(boxes)
        self.fields |= {f"{prefix}_{name}": box for name, box in boxes.items()}

    def _shown(self, prefix: str) -> dict[str, BoundField]:
        return {name: self[f"{prefix}_{name}"] for name in self._boxes[prefix]}

    @property
    def blocks(self) -> list[dict[str, BoundField]]:
        return [self._shown(prefix) for prefix in self._blocks]

    @property
    def plan_scales(self) -> list[dict[str, BoundField]]:
        return [self._shown(f"scale_{plan}") for plan in PLANS]

    @property
    def has_plan_scales(self) -> bool:
        return any(scale["share"].value() not in (None, "") for scale in self.plan_scales)

    @property
    def minimum_boxes(self) -> dict[str, BoundField]:
        return self._shown("minimum")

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

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        blocks = {prefix: block for prefix in self._blocks if (block := self._stated(prefix))}
        places = {f"blocks.{n}": prefix for n, prefix in enumerate(blocks)}
        places |= {f"surrender.by_plan.{plan}": f"scale_{plan}" for plan in PLANS}
        self.error_fields = {"minimum": "minimum_basis", "surrender": "surrender_share"}
        for path, prefix in places.items():
            names = self._boxes[prefix]
            self.error_fields |= {f"{path}.{name}": f"{prefix}_{name}" for name in names}
            self.error_fields |= {path: f"{prefix}_{names[0]}"}
        for block in blocks.values():
            if "product_codes" in block:
                codes = re.split(r"[;,]", block["product_codes"])
                block["product_codes"] = [code.strip() for code in codes if code.strip()]
        return {
            **forms.given(values, _PLAIN),
            **self.chosen_basis(),
            "blocks": list(blocks.values()),
            "surrender": self._scales(),
            "minimum": self._stated("minimum") if values["minimum_basis"] else None,
            "checks": values["checks"] + values["estimates"],
        }
