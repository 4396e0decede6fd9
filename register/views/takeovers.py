"""Taking a portfolio into the register."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from bases.models import Basis
from foundation import words
from foundation.accounts.roles import ACTUARIES, only, user_of
from foundation.errors import ConflictError
from foundation.jobs.models import Status
from foundation.web import forms
from foundation.web.pages import posted
from portfolios.models import Portfolio
from register.models import Naming, Takeover
from register.takeovers import managing
from register.takeovers.flat_extras import may_be_in_instalments
from register.takeovers.lives import has_names
from register.takeovers.naming import nameless_policies
from underwriting import synthetic
from underwriting.models import Product

_PORTFOLIOS_OFFERED = 50
_COUNTS = {
    "policies_named": "Policies given a name",
    "people_made": "New people",
    "people_joined": "People whom the office had already",
    "policies_nameless": "Policies left without a name",
    "claims_opened": "Claims opened, since the life has died",
}


class TakeoverForm(forms.Form):
    serializer = managing.NewTakeoverSerializer

    product = forms.field(
        "Product", choices={}, help_text="It gives the basis, loading and surrender scale."
    )
    basis = forms.field("Basis", choices={})
    currency = forms.field("Currency", help_text="Three letters, as in EUR.")
    number_prefix = forms.field(
        "Put before each number", source="prefix", help_text="To keep them apart from your own."
    )
    date = forms.field("Durations stand at", help_text="For rows with no date of issue.")
    flat_extra_in_instalment = forms.field(
        "Its instalments",
        choices={"true": "Include today's flat extra", "false": "Leave out flat extras"},
        empty="Choose…",
    )
    skip_bad_rows = forms.field("Skip the rows that cannot be taken")

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        forms.set_choices(self, "product", {"": "None: only a basis"} | _by_name(Product))
        forms.set_choices(self, "basis", {"": "Choose…"} | _by_name(Basis))

    def as_request(self) -> dict[str, Any]:
        """The request, without the basis and the currency that choosing a product hides."""
        if self.cleaned_data["product"]:
            return self.filled_in(without=("basis", "currency"))
        return self.filled_in()


class NamingForm(forms.Form):
    serializer = managing.NewNamingSerializer

    portfolio = forms.field(
        "Portfolio with the names",
        choices={},
        help_text="Its policy numbers say whose each name is.",
    )

    def __init__(self, data: Any, *, takeover: Takeover) -> None:
        super().__init__(data, initial={"portfolio": takeover.portfolio_id})
        read = Portfolio.objects.filter(status=Status.DONE, source__isnull=True).defer("parts")
        candidates = [*read.filter(pk=takeover.portfolio_id or 0), *read[:_PORTFOLIOS_OFFERED]]
        self.offered = {
            str(portfolio.pk): f"{portfolio.name}, {words.day(portfolio.created_at.date())}"
            for portfolio in candidates
            if has_names(portfolio)
        }
        forms.set_choices(self, "portfolio", self.offered)


def _by_name(model: type[Product | Basis]) -> dict[str, str]:
    """A choice for each one's current version."""
    return {name: name for name in model.current().values_list("name", flat=True)}


@only(ACTUARIES)
def new_takeover(request: HttpRequest, pk: int) -> HttpResponse:
    portfolio = get_object_or_404(Portfolio, pk=pk)
    if synthetic.is_present():
        raise ConflictError({"portfolio": synthetic.NO_ROOM})

    def start(data: dict[str, Any]) -> Takeover:
        return managing.start(user=user_of(request), data=data | {"portfolio": pk})

    form = TakeoverForm(posted(request))
    if takeover := form.attempt(start):
        return redirect("takeover", takeover.pk)
    context = {
        "form": form,
        "portfolio": portfolio,
        "asks_flat": may_be_in_instalments(portfolio),
        "has_names": has_names(portfolio),
    }
    return render(request, "register/takeover_form.html", context)


@only(ACTUARIES)
def takeover_page(request: HttpRequest, pk: int) -> HttpResponse:
    """A takeover's control totals and refused rows. Posting to it undoes the takeover."""
    takeover = get_object_or_404(Takeover, pk=pk)
    if request.method == "POST":
        managing.undo(user=user_of(request), takeover=takeover)
        messages.success(request, "The book is out of the register again.")
        return redirect("policies")
    naming = takeover.namings.first()
    context = {
        "job": takeover,
        "totals": _control_totals(takeover),
        "counts": _counts_of_people(takeover),
        "naming": naming,
        "naming_counts": _counts_of_people(naming) if naming else [],
        "can_be_named": nameless_policies(takeover).exists(),
    }
    return render(request, "register/takeover.html", context)


@only(ACTUARIES)
def add_names(request: HttpRequest, pk: int) -> HttpResponse:
    takeover = get_object_or_404(Takeover, pk=pk)

    def start(data: dict[str, Any]) -> Naming:
        return managing.start_naming(user=user_of(request), takeover=takeover, data=data)

    form = NamingForm(posted(request), takeover=takeover)
    if form.attempt(start):
        return redirect("takeover", pk)
    context = {"form": form, "job": takeover, "nameless": nameless_policies(takeover).count()}
    return render(request, "register/takeover_names.html", context)


def _counts_of_people(job: Takeover | Naming) -> list[tuple[str, float]]:
    """Each count's label and figure. A takeover by an earlier release has none."""
    return [(label, job.controls[name]) for name, label in _COUNTS.items() if name in job.controls]


def _control_totals(takeover: Takeover) -> list[tuple[str, float | None, float | None]]:
    """The label, the rows and the sums assured of each outcome, and then of the whole file."""
    if takeover.is_done:
        labels = {"in_force": "Taken, in force", "terminated": "Taken, but ended"}
    else:
        labels = {"in_force": "In force", "terminated": "Ended"}
    labels |= {"refused": "Refused", "in_file": "In the file"}
    controls = takeover.controls
    return [
        (label, controls.get(f"rows_{name}"), controls.get(f"sum_assured_{name}"))
        for name, label in labels.items()
    ]
