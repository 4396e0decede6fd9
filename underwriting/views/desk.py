"""The thresholds that an admin sets."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from foundation.accounts.roles import ADMINS, only
from foundation.web import forms
from foundation.web.pages import posted
from underwriting.authority.settings import ThresholdsSerializer, save_thresholds
from underwriting.models import Thresholds


class ThresholdsForm(forms.Form):
    serializer = ThresholdsSerializer

    backdating_days = forms.field("A start or a change backdated by more than", "days")
    forward_days = forms.field("A start ahead by more than", "days")
    largest_credit = forms.field("Credits of more than", "% mortality")
    largest_departure = forms.field("Departing from the guide by more than", "% mortality")
    rounding_share = forms.field(
        "Giving away more than",
        doubtful=1,
        help_text="Of an extra premium, by rounding a debt, or of a charge on a policy.",
    )
    decline_years = forms.field(
        "A life that another user declined within", "years", help_text="0 turns this off."
    )
    reinstatement_days = forms.field("Putting cover back after more than", "days")
    cooling_off_days = forms.field("Cancelling a policy after more than", "days")
    early_claim_months = forms.field(
        "A death within the first", "months of cover", help_text="0 turns this off."
    )
    offer_days = forms.field("A new offer stays open for", "days")


@only(ADMINS)
def thresholds(request: HttpRequest) -> HttpResponse:
    form = ThresholdsForm(posted(request), initial=ThresholdsSerializer(Thresholds.get()).data)
    if form.attempt(lambda data: save_thresholds(data=data)):
        messages.success(request, "Saved the thresholds.")
        return redirect("users")
    return render(request, "underwriting/thresholds.html", {"form": form})
