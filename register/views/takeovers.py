"""Taking a portfolio into the register."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from bases.models import Basis
from foundation.accounts.roles import ACTUARIES, only, user_of
from foundation.errors import ConflictError
from foundation.web import forms
from foundation.web.pages import posted
from portfolios.models import Portfolio
from register.models import Takeover
from register.takeovers import managing
from register.takeovers.flat_extras import may_be_in_instalments
from underwriting import synthetic
from underwriting.models import Product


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
    context = {"form": form, "portfolio": portfolio, "asks_flat": may_be_in_instalments(portfolio)}
    return render(request, "register/takeover_form.html", context)


@only(ACTUARIES)
def takeover_page(request: HttpRequest, pk: int) -> HttpResponse:
    """A takeover's control totals and refused rows. Posting to it undoes the takeover."""
    takeover = get_object_or_404(Takeover, pk=pk)
    if request.method == "POST":
        managing.undo(user=user_of(request), takeover=takeover)
        messages.success(request, "The book is out of the register again.")
        return redirect("policies")
    context = {"job": takeover, "totals": _control_totals(takeover)}
    return render(request, "register/takeover.html", context)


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
