"""The pages that open or change a case."""

import uuid
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from foundation.accounts.roles import user_of
from foundation.fields import validated
from foundation.web import forms
from foundation.web.pages import posted
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import editing, impairments, offers
from underwriting.inputs.form_fields import LIFE
from underwriting.inputs.requests import RatingSerializer
from underwriting.models import Case, Event
from underwriting.views import case_suggestions
from underwriting.views.case_form import CaseForm, DecidedCaseForm
from underwriting.views.case_page import told
from underwriting.views.quote_form import QuoteForm


def _form(request: HttpRequest, initial: dict[str, Any]) -> CaseForm:
    return CaseForm(posted(request), initial=initial, more_rows="more_rows" in request.POST)


def new_case(request: HttpRequest) -> HttpResponse:
    initial = {"key": uuid.uuid4().hex}
    if person := case_suggestions.person_with_id(request.GET.get("person", "")):
        initial |= case_suggestions.initial_for(person)
    form = _form(request, initial)
    if outcome := form.attempt(
        lambda data: editing.create_case(
            user=user_of(request), data=data, idempotency_key=form.cleaned_data["key"]
        )
    ):
        case, is_new = outcome
        if is_new and form.carried:
            _carry_offers(request, case, form.carried)
        return redirect("case", case.pk)
    return render(request, "underwriting/case_form.html", {"form": form})


def _carry_offers(request: HttpRequest, case: Case, carried: dict[str, Any]) -> None:
    """Saves with a new case the offers that were on the quote page."""
    question = carried["asked"]
    if carried["frequency"] != case.frequency and question.pop("instalment", None):
        messages.info(request, "The client's budget was for another frequency, so it is not used.")
    add = partial(offers.add_quoted, user=user_of(request), case=case)
    added = add(asked=question)
    if not added and add(asked={}):
        messages.info(request, "What was quoted does not fit the case, so it has the usual offers.")
    elif len(added) < carried["count"]:
        messages.success(
            request, "Some of the quoted offers do not fit the case, and are left out."
        )


@require_POST
def total(request: HttpRequest) -> HttpResponse:
    """The rating so far, and what the guide says of each row."""
    wanted = request.GET.get("case", "")[:15]
    case = Case.objects.filter(pk=wanted).first() if wanted.isdecimal() else None
    form = CaseForm(request.POST, initial={"impairments": case.impairments if case else []})
    return render(request, "underwriting/case_total.html", {"form": form})


@require_POST
def suggestions(request: HttpRequest) -> HttpResponse:
    """Who the applicant may be. It is posted, so that no name is left in a log of addresses."""
    form = CaseForm(request.POST, initial={})
    return render(request, "underwriting/case_suggestions.html", {"form": form})


@require_POST
def from_quote(request: HttpRequest) -> HttpResponse:
    """The new-case form, filled in from the quote page."""
    quote = QuoteForm(request.POST)
    rating = quote.attempt(lambda data: validated(RatingSerializer, data["rating"]))
    if rating is None:
        return render(request, "underwriting/quote.html", {"form": quote})
    typed = (*LIFE, "product", "frequency", "offers")
    initial: dict[str, Any] = {name: request.POST.get(name) for name in typed}
    initial["key"] = uuid.uuid4().hex
    initial["impairments"] = impairments.from_rating(rating)
    return render(request, "underwriting/case_form.html", {"form": CaseForm(None, initial=initial)})


def edit_case(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    MedicalAccess(user_of(request)).require(case)
    smoker = {True: "yes", False: "no", None: ""}[case.smoker]
    shown = {"revision": case.revision, "product": case.product.name, "smoker": smoker}
    initial = editing.inputs_of(case) | shown
    form: forms.Form
    # A form that was opened before the case was decided comes back whole, and is refused whole.
    if case.is_open or "product" in request.POST:
        form = _form(request, initial)
    else:
        form = DecidedCaseForm(posted(request), initial=initial)
    status = case.status
    had_offers = bool(case.current_offers)
    if form.attempt(
        lambda data: editing.update_case(
            user=user_of(request),
            case=case,
            data=data | {"revision": form.cleaned_data["revision"]},
        )
    ):
        messages.success(request, _saved(Case.objects.get(pk=pk), status, had_offers=had_offers))
        return redirect("case", pk)
    missed = []
    if (seen := request.POST.get("revision", "")[:15]).isdecimal() and form.is_bound:
        # The other user's changes are shown, and saving again then overrides them knowingly.
        revisions = case.events.exclude(action=Event.LETTER_KEPT).select_related("personal")
        missed = told(list(revisions)[int(seen) :])
        form.data = request.POST.dict() | {"revision": case.revision}
    page = "case_form" if isinstance(form, CaseForm) else "decided_case_form"
    context = {"form": form, "case": case, "missed": missed}
    return render(request, f"underwriting/{page}.html", context)


def _saved(case: Case, status_before: str, *, had_offers: bool) -> str:
    sentences = ["Saved the case."]
    if had_offers and not case.current_offers:
        sentences.append("Its price has changed, so its offers are withdrawn.")
    if case.status != status_before:
        before = Case.Status(status_before).label.lower()
        sentences.append(f"It is no longer {before}, and is a draft again.")
    return " ".join(sentences)
