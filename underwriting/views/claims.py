"""A claim and a review."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from foundation.accounts.roles import user_of
from foundation.web import forms
from foundation.web.pages import posted
from underwriting.cases import claims, offers, reviews
from underwriting.models import Case
from underwriting.terms.boxes import RatingForm


class DeathForm(forms.Form):
    date = forms.Day("Date of death", required=True)
    cause = forms.choice("Cause", claims.CAUSES)


class ReviewForm(RatingForm):
    date = forms.Day("Date of the review", required=True)
    keep = forms.Percent("Keep", "% of the debt", hint="0", doubtful=1)

    def as_request(self) -> dict[str, Any]:
        return forms.given(self.cleaned_data, ["date", "keep"]) | {"rating": self.rating()}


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
