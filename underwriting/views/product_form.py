"""The form for a product."""

from dataclasses import asdict, replace
from typing import Any

from django.forms import CharField, RadioSelect

from actuarial import InputError
from bases.models import Basis
from bases.views.forms import assumption_choices, basis_choices
from foundation import json
from foundation.errors import QuestionError
from foundation.web import forms
from tabular.errors import AmbiguityError
from terms.conditions import Conditions
from terms.names import DEBTS_BY, PLAN_NAMES, SHAPE_NAMES
from underwriting.models import Product
from underwriting.products.rate_books import read_rate_book
from underwriting.products.serializers import ProductSerializer
from underwriting.views import book_questions
from underwriting.views.book_questions import Pending
from underwriting.views.surrender_form import SurrenderForm

_CLAUSES = ("grace_days", "suicide_months")  # Each is off at 0, which the form shows as empty.


def _premium_factor(frequency: str, label: str) -> forms.Declaration:
    return forms.field(label, "% of yearly", source=f"premium_factors.{frequency}", hint="none")


class ProductForm(SurrenderForm):
    serializer = ProductSerializer
    error_fields = {
        "rate_book": "file",
        "accident_rate": "accidents",
        "method": "surrender_method",
        "columns": "file",
        "ignore": "file",
    }

    name = forms.field("Name")
    description = forms.field("Description")
    basis = forms.field("Basis", choices={})
    currency = forms.field("Currency", help_text="Three letters, as in EUR.")
    plans = forms.field("Plans", names=PLAN_NAMES)
    limits_min_age = forms.field("Youngest age", "years", source="limits.min_age")
    limits_max_age = forms.field("Oldest age", "years", source="limits.max_age")
    limits_min_term = forms.field("Shortest term", "years", source="limits.min_term")
    limits_max_term = forms.field("Longest term", "years", source="limits.max_term")
    limits_min_sum_assured = forms.field("Smallest sum assured", source="limits.min_sum_assured")
    limits_max_sum_assured = forms.field("Largest sum assured", source="limits.max_sum_assured")
    pricing = forms.choice(
        "Premiums come from", {"formula": "A loading formula", "book": "A rate book"}
    )
    loading_share = forms.field(
        "Loading", "% of net premium", source="loading.share", hint="0", doubtful=1
    )
    loading_per_mille = forms.field("Plus", "per 1,000", source="loading.per_mille", hint="0")
    loading_fee = forms.field("Plus a fee", "a year", source="loading.fee", hint="0")
    file = forms.file(
        "Rate book file",
        help_text="Columns: plan, term, age and rate (yearly, per 1,000). "
        "Optional: premium_term, sex, smoker.",
    )
    rate_book = forms.hidden()
    book_digest = forms.hidden()
    book_name = forms.hidden()
    book_content = forms.hidden()
    book_mapping = forms.hidden()
    book_answer = CharField(required=False, widget=RadioSelect)
    premium_factors_half_yearly = _premium_factor("half_yearly", "Half-yearly")
    premium_factors_quarterly = _premium_factor("quarterly", "Quarterly")
    premium_factors_monthly = _premium_factor("monthly", "Monthly")
    premium_step = forms.field(
        "Round premiums to", kind=forms.Number, help_text="In a practical offer."
    )
    debt_shapes = forms.field("Shapes allowed", names=SHAPE_NAMES)
    largest_debt = forms.field("Largest debt", doubtful=1.01)
    debt_step = forms.field("Round a debt to", doubtful=0.2)
    fall_step = forms.field("Round its yearly fall to", doubtful=0.05)
    waiting_months = forms.field(
        "Usual waiting period", "months", source="waiting.months", hint="none"
    )
    waiting_refund = forms.field(
        "Its refund", "% of premiums", source="waiting.refund", hint="0", doubtful=3.01
    )
    waiting_required = forms.field(
        "Every life waits at least that long, and has no other debt", source="waiting.required"
    )
    waives = forms.tick("An accidental death waives the debt")
    accidents = forms.Number("Accidental deaths", "per 1,000 a year")
    grace_days = forms.field(
        "Days of grace",
        "days",
        hint="none",
        help_text="A death this soon after a missed premium is paid, less what was not paid.",
    )
    suicide_months = forms.field(
        "Suicide clause",
        "months",
        hint="none",
        help_text="Suicide this soon after the start or a reinstatement only refunds the premiums.",
    )
    assumptions = forms.field("Assumptions", choices={})
    debts_by = forms.field("Set debts and extra premiums by", names=DEBTS_BY)

    def __init__(self, data: Any, files: Any, *, start: Product | None) -> None:
        super().__init__(data, files)
        self.question = ""  # What is in doubt about the rate book's file.
        self.read_as = ""  # The answers by which it was read.
        if start:
            self.initial = {
                "pricing": "book" if start.rate_book else "formula",
                "rate_book": json.dumps(start.rate_book),
                "waives": bool(start.accident_rate),
                "accidents": round(start.accident_rate * 1000, 9) or None,
            }
            self.fill(ProductSerializer(start).data)
            self.fill({name: getattr(start, name) or None for name in _CLAUSES})
        else:
            self.fill(vars(Conditions()))
        forms.set_choices(self, "basis", basis_choices(start.basis if start else None))
        sets = assumption_choices(start.assumptions if start else None)
        forms.set_choices(self, "assumptions", {"": "None: offers show no profit"} | sets)

    @property
    def rates(self) -> list[dict[str, Any]]:
        return json.loads(self["rate_book"].value() or "[]")

    def clean(self) -> None:
        """Reads the rate book. The form carries its file until then, and its rates afterwards."""
        values = self.cleaned_data
        if values.get("pricing") != "book":
            return
        pending = Pending(**{name: values.get(f"book_{name}", "") for name in asdict(Pending())})
        pending = pending.answered(values.get("book_answer", ""))
        if file := values.get("file"):
            pending = Pending.of(file, pending)
        elif not (file := pending.file):
            return
        rates = []
        try:
            basis = Basis.find(values["basis"], "basis") if "basis" in values else None
            rates = read_rate_book(file, pending.choices_made, basis.assumptions if basis else None)
            answers = book_questions.given(pending.choices_made)
            self.read_as = "; ".join(wording for _, wording in answers)
        except QuestionError as question:
            self._ask(question.doubt, pending)
        except InputError as refusal:
            # An answer may have been the wrong one, so the questions start again.
            pending = replace(pending, mapping="")
            self.add_error("file", refusal.messages)
        self._carry(Pending() if rates else pending, rates)

    def _carry(self, pending: Pending, rates: list[dict[str, Any]]) -> None:
        """Puts the file or its rates in the hidden fields, for when the page is sent again."""
        data = self.data.copy()  # type: ignore[attr-defined]
        for name, text in asdict(pending).items():
            data[f"book_{name}"] = text
        data["rate_book"] = json.dumps(rates)
        data["book_answer"] = ""
        self.data = data

    def _ask(self, doubt: AmbiguityError, pending: Pending) -> None:
        self.question = book_questions.question(doubt)
        choices = []
        for mapping, wording in book_questions.answers(doubt, pending.choices_made):
            choices.append((json.dumps(mapping), wording))
        for mapping, wording in book_questions.given(pending.choices_made):
            choices.append((json.dumps(mapping), f"Take back your answer that {wording}"))
        self.fields["book_answer"].widget.choices = choices
        self.add_error(
            None, "The product is not saved yet. Answer the question about its rate book."
        )

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        request: dict[str, Any] = {
            "limits": {},
            "premium_factors": {},
            "loading": None,
            "rate_book": [],
            "accident_rate": 0,
            **dict.fromkeys(_CLAUSES, 0),
            **self.filled_in(),
        }
        if values["pricing"] == "book":
            if not self.rates:
                raise InputError({"file": "Choose the rate book's file."})
            request["loading"] = None
            request["rate_book"] = self.rates
        if values["waives"]:
            if not values["accidents"]:
                message = "The waiver is priced from this rate, so it is needed."
                raise InputError({"accidents": message})
            request["accident_rate"] = values["accidents"] / 1000
        if not values["assumptions"]:
            request["debts_by"] = None
        if not values["surrender_share"]:
            request["surrender"] = None
        if values["waiting_months"] is None:
            request["waiting"] = None
        return request
