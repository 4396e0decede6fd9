"""The forms that open or change a case."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from django.forms import BoundField

from actuarial import InputError
from foundation import fields, json
from foundation.fields import validated
from foundation.web import forms
from tabular import typed
from tabular.errors import ReadError
from terms import written
from terms.names import FREQUENCY_NAMES
from terms.ratings import Rating
from underwriting.cases import editing, impairments
from underwriting.guide.finding import edition
from underwriting.inputs.form_fields import LifeForm
from underwriting.models import Product
from underwriting.products import listing
from underwriting.quoting.proposal import age_of
from underwriting.views import case_suggestions
from underwriting.views.guide_hints import Hint, code_for, hint_for
from underwriting.views.product_choices import offer_products

_DEBIT_FIELDS = ("description", "amount", "kind", "years", "tapering")
_GUIDE_FIELDS = ("severity", "reason")
_KIND_NAMES = {kind: unit for kind, (unit, _, _) in impairments.KINDS.items()}
_FEWEST_ROWS = 3
_SPARE_ROWS = 2
_MORE_ROWS = 3
_MOST_ROWS = 50


class _CarriedSerializer(fields.Strict):
    count = fields.Whole()
    frequency = fields.Choice(list(FREQUENCY_NAMES))
    asked = fields.Dict()


class _DetailsForm(forms.Form):
    """What can be changed in any case, decided or not."""

    serializer = editing.CaseChangeSerializer

    applicant = forms.field("Applicant's name")
    address = forms.field("Address", lines=3)
    notes = forms.field("Notes", lines=4)
    follow_up = forms.field("Remind me on")
    revision = forms.field(kind=forms.hidden)


class DecidedCaseForm(_DetailsForm):
    def as_request(self) -> dict[str, Any]:
        """Every field, since an empty one clears what is stored."""
        return dict(self.cleaned_data)


class _ImpairmentForm(forms.Form):
    serializer = impairments.ImpairmentSerializer

    description = forms.field("Impairment {}")
    amount = forms.field("Debit or credit {}", kind=forms.text)
    kind = forms.field("Unit {}", names=_KIND_NAMES)
    years = forms.field("Debit {} lasts", "years", hint="for life")
    tapering = forms.field("Debit {} wears off")
    severity = forms.field("Severity, or height and weight")
    reason = forms.field("Reason for departing from the guide")

    def __init__(self, n: int, *, has_guide: bool) -> None:
        super().__init__()
        for field in self.fields.values():
            field.label = str(field.label).format(n + 1)
        if has_guide:
            self.fields["description"].widget.attrs["list"] = "guide-entries"
            self.fields["severity"].widget.attrs["list"] = f"severities-{n}"


class CaseForm(LifeForm, _DetailsForm):
    serializer = editing.CaseChangeSerializer

    reference = forms.field("Reference", help_text="Leave it empty to have one made.")
    product = forms.field("Product", choices={})
    frequency = forms.field("Premiums paid", names=FREQUENCY_NAMES)
    exclusions = forms.field(
        "Exclusions",
        lines=2,
        separator=r"[\r\n]",
        joined_by="\n",
        help_text="One on each line, as the letter is to word it.",
    )
    review_after = forms.field("Review the rating after", "years")
    offers = forms.hidden()  # what the quote page had been asked
    key = forms.hidden()
    who = forms.hidden()  # drawn by the suggestions, when there are any

    def __init__(self, data: Any, *, initial: dict[str, Any], more_rows: bool = False) -> None:
        self._saved = initial.get("impairments", [])
        self.guide = edition()
        if more_rows:
            super().__init__(None, initial=data.dict())
        else:
            super().__init__(data, initial=initial)
        own_product = initial.get("product") if "revision" in initial else ""
        offer_products(self, listing.for_cases(keeping=own_product or ""))

        count = len(self._saved) + _SPARE_ROWS
        if data:
            count = sum(f"amount_{n}" in data for n in range(_MOST_ROWS))
        count = max(count, _FEWEST_ROWS)
        if more_rows:
            count += _MORE_ROWS
        self._rows = [
            self.include(_ImpairmentForm(n, has_guide=bool(self.guide.entries)), f"{{}}_{n}")
            for n in range(min(count, _MOST_ROWS))
        ]
        if not more_rows:
            for row, saved in zip(self._rows, self._saved, strict=False):
                sign = "" if saved["kind"] == "life_expectancy" else "+"
                row.fill({**saved, "amount": f"{saved['amount']:{sign}.12g}"})

    @property
    def impairments(self) -> list[tuple[list[BoundField], list[BoundField], Hint]]:
        """For each row: the fields of its debit, those for the guide, and what the guide says."""
        return [
            ([row[name] for name in _DEBIT_FIELDS], [row[name] for name in _GUIDE_FIELDS], hint)
            for row, hint in zip(self._rows, self._typed._hints(), strict=True)
        ]

    @property
    def carried(self) -> dict[str, Any]:
        """What came with the form from the quote page."""
        try:
            return validated(_CarriedSerializer, json.loads(self["offers"].value() or "{}"))
        except InputError:
            return {}

    @property
    def suggestions(self) -> case_suggestions.Suggestions:
        """Who the applicant may be, from what has been typed so far."""
        return case_suggestions.for_form(self._typed.cleaned_data)

    @property
    def total(self) -> str:
        """What the rows add up to so far, in words, whatever else is missing."""
        return self._typed._total()

    def as_request(self) -> dict[str, Any]:
        """Every field, since an empty one clears what is stored."""
        request = {name: self.cleaned_data[name] for name in self.paths if name != "revision"}
        request |= self.life()
        request["exclusions"] = self.cleaned_data["exclusions"] or []
        request["impairments"] = self._impairments()
        return request | case_suggestions.as_request(self.cleaned_data["who"])

    @cached_property
    def _typed(self) -> "CaseForm":
        """The form with all that can be read so far, whatever else is missing."""
        form = self
        if not self.is_bound:
            form = CaseForm({field.name: field.value() or "" for field in self}, initial={})
            form._saved = self._saved
        form.is_valid()
        return form

    def _impairments(self) -> list[dict[str, Any]]:
        """The rows that are filled in, each of which is then shown its own refusals."""
        used = [row for row in self._rows if row.cleaned_data["description"] or _has_debit(row)]
        last = used[-1] if used else self._rows[0]
        error_fields = {"impairments": last["amount"].name}
        for n, row in enumerate(used):
            row.take_errors(f"impairments.{n}")
            error_fields[f"impairments.{n}.code"] = row["description"].name
        self.error_fields = {**self.error_fields, **error_fields}
        return [self._impairment(row) for row in used]

    def _impairment(self, row: forms.Fieldset) -> dict[str, Any]:
        """One row, for the request. With a code and no debit, the guide's is taken."""
        values = row.cleaned_data
        impairment = {"description": values["description"]}
        if code := self._code(row):
            impairment |= {"code": code, "severity": values["severity"], "reason": values["reason"]}
            if not _has_debit(row):
                return impairment
        return impairment | {
            "amount": _amount(row),
            "kind": values["kind"] or None,
            "years": values["years"],
            "tapering": values["tapering"],
        }

    def _code(self, row: forms.Fieldset) -> str | None:
        return code_for(row.cleaned_data["description"] or "", self.guide, self._saved)

    def _age(self) -> int | None:
        """The age that the product would price the life at, if that can be told yet."""
        values = self.cleaned_data
        try:
            rule = Product.find(values.get("product"), "product").basis.age_rule
            return age_of(forms.given(values, ("age", "birth_date", "start_date")), rule)
        except InputError:
            return None

    def _hints(self) -> list[Hint]:
        """What the guide says of each row."""
        age = self._age() if self.guide.entries else None
        hints = []
        for n, row in enumerate(self._rows):
            entry = self.guide.entry(self._code(row) or "")
            if not entry:
                hints.append(Hint())
                continue
            debit = None
            if _has_debit(row):
                with suppress(InputError):
                    debit = self._impairment(row)
            hints.append(hint_for(entry, n, row.cleaned_data["severity"] or "", age, debit))
        return hints

    def _total(self) -> str:
        hints = self._hints()
        left_to_guide = [
            hint for row, hint in zip(self._rows, hints, strict=True) if not _has_debit(row)
        ]
        try:
            rows = [validated(impairments.ImpairmentSerializer, row) for row in self._impairments()]
            debits = [row for row in rows if "amount" in row]
            debits += [dict(hint.debit) for hint in left_to_guide if hint.debit]
            rating = Rating(impairments.rating_of(debits))
        except InputError as refusal:
            return refusal.messages[0]
        for row in self._rows:
            if errors := row["years"].errors:
                return str(errors[0])
        if action := min((hint.refusal for hint in hints if hint.refusal), default=""):
            if rating.stated:
                return f"The guide says to {action}. The debits come to {rating.understood}."
            return f"The guide says to {action}."
        for hint in left_to_guide:
            if hint.entry and not hint.debit:
                return f"No total yet: {hint.entry.name} has no debit."
        return f"In all: {rating.understood}."


def _has_debit(row: forms.Fieldset) -> bool:
    return bool(row.cleaned_data["amount"])


def _amount(row: forms.Fieldset) -> float:
    """A row's debit or credit, read in the row's unit."""
    text = row.cleaned_data["amount"]
    kind = row.cleaned_data["kind"] or "extra_mortality"
    try:
        if not text:
            raise ReadError("Give the debit, or 0 if there is none.")
        if kind == "extra_mortality":
            return written.extra(text, "typed")
        number, per = typed.number(text)
        if per == 100:
            raise ReadError("This unit is not a percentage.")
    except ReadError as error:
        raise InputError({row["amount"].name: str(error)}) from None
    return float(number)
