"""The worklist, and a case's own pages."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from actuarial import InputError
from foundation.accounts.models import User
from foundation.accounts.roles import ADMINS, only, user_of
from foundation.errors import GENERAL
from foundation.web import forms
from foundation.web.pages import page_of, posted
from underwriting.cases import claims, editing, impairments, letter, offers, reviews, workflow
from underwriting.cases import worklist as listing
from underwriting.models import Case
from underwriting.terms.boxes import RatingForm
from underwriting.views.offers import OfferForm, compared
from underwriting.views.products import product_choices


class StepForm(forms.Form):
    step = forms.hidden()
    revision = forms.hidden()
    offer = forms.choice("Offer accepted", ())
    start_date = forms.Day("Cover starts")
    comment = forms.text("Comment, for the history")


class DeathForm(forms.Form):
    date = forms.Day("Date of death", required=True)
    cause = forms.choice("Cause", claims.CAUSES)


class ReviewForm(RatingForm):
    date = forms.Day("Date of the review", required=True)
    keep = forms.Percent("Keep", "% of the debt", hint="0", doubtful=1)

    def as_request(self) -> dict[str, Any]:
        return forms.given(self.cleaned_data, ["date", "keep"]) | {"rating": self.rating()}


def worklist(request: HttpRequest) -> HttpResponse:
    found = listing.searched(request.GET)
    context = {
        "filter": found.form,
        "page": page_of(request, found.qs),
        "products": product_choices(),
        "owners": User.objects.all(),
        "is_filtered": any(found.form.cleaned_data.values()),
    }
    return render(request, "underwriting/worklist.html", context)


def export(request: HttpRequest, extension: str) -> HttpResponseBase:
    return listing.export(request.GET, extension)


def case_page(request: HttpRequest, pk: int) -> HttpResponse:
    case, user = get_object_or_404(Case, pk=pk), user_of(request)
    current = {offer: offers.quote_of(offer) for offer in case.current_offers}
    step_form = StepForm(
        request.POST if "step" in request.POST else None,
        initial={"revision": case.revision, "start_date": case.start_date},
    )
    numbers = {
        offer.number: f"{offer}: {offers.summary(quote)}" for offer, quote in current.items()
    }
    forms.set_choices(step_form, "offer", ({"": "Choose…"} if len(current) > 1 else {}) | numbers)
    offer_form = OfferForm(
        request.POST if "kind" in request.POST else None,
        conditions=case.product.latest().conditions,
        initial={"debt_term": case.term or "expectation"},
    )
    if step_form.attempt(lambda data: _take_step(user, case, data)):
        messages.success(request, f"The case is now {case.get_status_display().lower()}.")
        return redirect("case", pk)
    if offer := offer_form.attempt(lambda data: offers.add_offer(user=user, case=case, data=data)):
        messages.success(request, f"Saved {str(offer).lower()}.")
        return redirect("case", pk)
    if step_form.is_bound:
        step_form.data = request.POST.dict() | {"revision": case.revision}
    steps = [
        name
        for name in workflow.next_steps(user, case)
        if current or name not in ("offer", "refer")
    ]
    blocked = [name for name, step in workflow.STEPS.items() if case.status in step.starts]
    suggested = offers.suggestion(case) if current and case.status == Case.Status.DRAFT else None
    context = {
        "case": case,
        "offers": list(current.items()),
        "impairments": [
            (row["description"], impairments.describe(row, in_full=True))
            for row in case.impairments
        ],
        "steps": [(name, workflow.STEPS[name].label) for name in steps],
        "obstacles": list(filter(None, (workflow.obstacle(user, case, name) for name in blocked))),
        "letter_obstacle": letter.obstacle(case),
        "step_form": step_form,
        "offer_form": offer_form,
        "suggested": suggested,
        "events": case.events.select_related("personal").order_by("-pk"),
        **(compared({str(k): v for k, v in current.items()}, suggested) if current else {}),
    }
    return render(request, "underwriting/case.html", context)


def _take_step(user: User, case: Case, data: dict[str, Any]) -> Case:
    try:
        return workflow.take_step(user=user, case=case, data=data)
    except PermissionDenied as refusal:
        raise InputError({GENERAL: str(refusal)}) from None


@require_POST
def add_usual_offers(request: HttpRequest, pk: int) -> HttpResponse:
    offers.add_usual_offers(user=user_of(request), case=get_object_or_404(Case, pk=pk))
    return redirect("case", pk)


@require_POST
def add_suggested_offer(request: HttpRequest, pk: int) -> HttpResponse:
    offers.add_suggested_offer(user=user_of(request), case=get_object_or_404(Case, pk=pk))
    return redirect("case", pk)


@require_POST
def withdraw_offer(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    offers.withdraw_offer(user=user_of(request), case=get_object_or_404(Case, pk=pk), number=number)
    return redirect("case", pk)


@require_POST
def round_offer(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    question = offers.question_of(offers.find_offer(case, number))
    offers.add_offer(user=user_of(request), case=case, data=question | {"practical": True})
    return redirect("case", pk)


def offer_letter(request: HttpRequest, pk: int) -> HttpResponseBase:
    return letter.as_download(get_object_or_404(Case, pk=pk))


def claim(request: HttpRequest, pk: int) -> HttpResponse:
    case, user = get_object_or_404(Case, pk=pk), user_of(request)
    claims.accepted_offer(case)
    if "remove" in request.POST:
        claims.cancel_claim(user=user, case=case)
        return redirect("case", pk)
    form, record = DeathForm(posted(request)), "record" in request.POST
    found = form.attempt(
        lambda data: claims.claim(user=user, case=case, data=data | {"record": record})
    )
    if found and record:
        messages.success(request, "Recorded the death.")
        return redirect("case", pk)
    return render(request, "underwriting/claim.html", {"case": case, "form": form, "claim": found})


def review(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    initial = case.rating | offers.rating_terms(claims.accepted_offer(case))
    initial |= {"life_expectancy": None, "date": timezone.localdate()}
    form = ReviewForm(posted(request), initial=initial)
    found = form.attempt(lambda data: reviews.review(case=case, data=data))
    return render(
        request, "underwriting/review.html", {"case": case, "form": form, "review": found}
    )


@only(ADMINS)
def erase(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    if request.method != "POST":
        return render(request, "underwriting/erase.html", {"case": case})
    editing.erase(user=user_of(request), case=case)
    messages.success(request, "Erased the applicant's personal details.")
    return redirect("case", pk)
