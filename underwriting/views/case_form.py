"""The page that opens or changes a case."""

import uuid
from typing import Any

from django.contrib import messages
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import escape
from django.views.decorators.http import require_POST

from actuarial import InputError
from foundation import json
from foundation.accounts.roles import user_of
from foundation.fields import validated
from foundation.web import forms
from tabular import typed
from tabular.errors import ReadError
from underwriting.authority.medical import Reader
from underwriting.cases import editing, impairments, offers
from underwriting.models import Case, Event
from underwriting.products import listing
from underwriting.terms import written
from underwriting.terms.boxes import LIFE, LifeForm
from underwriting.terms.names import FREQUENCY_NAMES
from underwriting.terms.ratings import Rating
from underwriting.terms.requests import RatingSerializer
from underwriting.views.case_page import told
from underwriting.views.quote import QuoteForm

_PARTS = ("description", "amount", "kind", "years", "tapering")
_KIND_NAMES = {kind: unit for kind, (unit, _, _) in impairments.KINDS.items()}
_MOST_ROWS = 50


class CaseForm(LifeForm):
    applicant = forms.text("Applicant's name", required=True)
    reference = forms.text("Reference", help_text="Leave it empty to have one made.")
    address = forms.text("Address", lines=3)
    product = forms.choice("Product", (), required=True)
    frequency = forms.choice("Premiums paid", FREQUENCY_NAMES)
    notes = forms.text("Notes", lines=4)
    exclusions = forms.text(
        "Exclusions", lines=2, help_text="One on each line, as the letter is to word it."
    )
    review_after = forms.Number("Review the rating after", "years")
    follow_up = forms.Day("Remind me on")
    offers = forms.hidden()  # the questions that the quote page had answered
    revision = forms.hidden()
    key = forms.hidden()

    def __init__(self, data: Any, *, initial: dict[str, Any], more_rows: bool = False) -> None:
        rows = initial.get("impairments", [])
        shown = sum(f"amount_{n}" in data for n in range(_MOST_ROWS)) if data else len(rows) + 2
        self._rows = min(max(shown, 3) + 3 * more_rows, _MOST_ROWS)
        for n, row in enumerate(rows):
            initial |= {f"{part}_{n}": row.get(part) for part in _PARTS}
            sign = "" if row["kind"] == "life_expectancy" else "+"
            initial[f"amount_{n}"] = f"{row['amount']:{sign}.12g}"
        keeping = initial.get("product") if "revision" in initial else ""
        if more_rows:
            data, initial = None, data.dict()
        super().__init__(data, initial=initial)
        forms.set_choices(self, "product", listing.choices(keeping=keeping or ""))
        for n in range(self._rows):
            self.fields[f"description_{n}"] = forms.text(f"Impairment {n + 1}")
            self.fields[f"amount_{n}"] = forms.text(f"Debit or credit {n + 1}")
            self.fields[f"kind_{n}"] = forms.choice(f"Unit {n + 1}", _KIND_NAMES)
            self.fields[f"years_{n}"] = forms.Number(
                f"Debit {n + 1} lasts", "years", hint="for life"
            )
            self.fields[f"tapering_{n}"] = forms.tick(f"Debit {n + 1} wears off")

    @property
    def impairments(self) -> list[list[BoundField]]:
        return [[self[f"{part}_{n}"] for part in _PARTS] for n in range(self._rows)]

    def rows(self) -> list[dict[str, Any]]:
        values = self.cleaned_data
        filled = [
            n
            for n in range(self._rows)
            if values.get(f"description_{n}") or values.get(f"amount_{n}")
        ]
        self.error_fields = {"impairments": f"amount_{filled[-1] if filled else 0}"} | {
            f"impairments.{at}.{part}": f"{part}_{n}"
            for at, n in enumerate(filled)
            for part in _PARTS
        }
        return [
            {part: values.get(f"{part}_{n}") for part in _PARTS}
            | {"amount": self._amount(n), "kind": values.get(f"kind_{n}") or None}
            for n in filled
        ]

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        details = ("applicant", "reference", "address", "product", "frequency", "notes")
        return {
            **{name: values[name] for name in (*details, "review_after", "follow_up")},
            **self.life(),
            "impairments": self.rows(),
            "exclusions": [line for line in values["exclusions"].splitlines() if line.strip()],
        }

    @property
    def carried(self) -> list[Any]:
        """The questions behind the offers that came with the form from the quote page."""
        try:
            questions = json.loads(self["offers"].value() or "[]")
        except InputError:
            return []
        return questions if isinstance(questions, list) else []

    @property
    def total(self) -> str:
        """What the rows add up to so far, whatever else is missing."""
        typed = self if self.is_bound else CaseForm(self._as_posted(), initial={})
        typed.is_valid()
        unread = [str(typed.errors[name][0]) for name in typed.errors if name.startswith("years_")]
        try:
            rows = [validated(impairments.ImpairmentSerializer, row) for row in typed.rows()]
            return (
                unread[0]
                if unread
                else f"In all: {Rating(impairments.rating_of(rows)).understood}."
            )
        except InputError as refusal:
            return refusal.messages[0]

    def _as_posted(self) -> dict[str, Any]:
        return {field.name: field.value() or "" for field in self}

    def _amount(self, n: int) -> float:
        text, kind = self.cleaned_data.get(f"amount_{n}"), self.cleaned_data.get(f"kind_{n}")
        kind = kind or "extra_mortality"
        try:
            if not text:
                raise ReadError("Give the debit, or 0 if there is none.")
            if kind == "extra_mortality":
                return written.extra(text, "typed")
            number, per = typed.number(text)
            if per == 100:
                raise ReadError("This unit is not a percentage.")
        except ReadError as error:
            raise InputError({f"amount_{n}": str(error)}) from None
        return float(number)


def _form(request: HttpRequest, initial: dict[str, Any]) -> CaseForm:
    data = request.POST if request.method == "POST" else None
    return CaseForm(data, initial=initial, more_rows="more_rows" in request.POST)


def new_case(request: HttpRequest) -> HttpResponse:
    form = _form(request, {"key": uuid.uuid4().hex})
    if made := form.attempt(
        lambda data: editing.create_case(
            user=user_of(request), data=data, idempotency_key=form.cleaned_data["key"]
        )
    ):
        if made[1]:
            _carry_offers(request, made[0], form.carried)
        return redirect("case", made[0].pk)
    return render(request, "underwriting/case_form.html", {"form": form})


def _carry_offers(request: HttpRequest, case: Case, questions: list[Any]) -> None:
    if offers.add_quoted(user=user_of(request), case=case, questions=questions) < len(questions):
        messages.success(
            request, "Some of the quoted offers do not fit the case, and are left out."
        )


@require_POST
def total(request: HttpRequest) -> HttpResponse:
    return HttpResponse(escape(CaseForm(request.POST, initial={}).total))


@require_POST
def from_quote(request: HttpRequest) -> HttpResponse:
    """The new-case form, filled in from the quote page."""
    quote = QuoteForm(request.POST)
    rating = quote.attempt(lambda data: validated(RatingSerializer, data["rating"]))
    if rating is None:
        return render(request, "underwriting/quote.html", {"form": quote})
    initial = {name: request.POST.get(name) for name in (*LIFE, "product", "frequency", "offers")}
    initial |= {"key": uuid.uuid4().hex, "impairments": impairments.from_rating(rating)}  # type: ignore[dict-item]
    return render(request, "underwriting/case_form.html", {"form": CaseForm(None, initial=initial)})


def edit_case(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    Reader(user_of(request)).require(case)
    smoker = {True: "yes", False: "no", None: ""}[case.smoker]
    shown = {"revision": case.revision, "product": case.product.name, "smoker": smoker}
    shown["exclusions"] = "\n".join(case.exclusions)
    form = _form(request, editing.inputs_of(case) | shown)
    if form.attempt(
        lambda data: editing.update_case(
            user=user_of(request),
            case=case,
            data=data | {"revision": form.cleaned_data["revision"]},
        )
    ):
        messages.success(request, "Saved the case.")
        return redirect("case", pk)
    missed = []
    if (seen := request.POST.get("revision", "")[:15]).isdecimal() and form.is_bound:
        # The other user's changes are shown, and saving again then overrides them knowingly.
        revisions = case.events.exclude(action=Event.LETTER_KEPT).select_related("personal")
        missed = told(list(revisions)[int(seen) :])
        form.data = request.POST.dict() | {"revision": case.revision}
    return render(
        request, "underwriting/case_form.html", {"form": form, "case": case, "missed": missed}
    )
