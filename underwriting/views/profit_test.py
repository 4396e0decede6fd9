"""The page for a product's profit test."""

from itertools import groupby
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from actuarial.reserves import METHOD_NAMES
from bases.views.forms import assumption_choices, basis_choices, interest_field
from foundation.accounts.roles import ACTUARIES, only
from foundation.jobs.waiting import wait_for
from foundation.web import charts, forms
from terms.names import FREQUENCY_NAMES, PLAN_NAMES
from terms.written import understood
from underwriting.inputs.form_fields import form_field, hidden_by_plan
from underwriting.models import Product
from underwriting.quoting import profit_grid
from underwriting.quoting.profit_grid import ProfitCell, ProfitGrid

_SHOWN = {"value": "Present value", "margin": "Margin", "rate_of_return": "Return"}
_SECONDS_BEFORE_PROGRESS = 1


class ProfitTestForm(forms.Form):
    serializer = profit_grid.ProfitTestSerializer

    assumptions = forms.field("Assumptions", choices={}, required=True)
    plan = forms.field("Plan")
    sum_assured = forms.field("Sum assured", required=True)
    frequency = forms.field("Premiums paid")
    premium_term = form_field("premium_term")
    loan_interest = form_field("loan_interest")
    sex = form_field("sex")
    smoker = form_field("smoker")
    offer = forms.field("A rated life has", names=profit_grid.OFFERS)
    risk_discount = interest_field("Risk discount rate", required=True)
    ages = forms.field("Ages", joined_by=" ", required=True)
    terms = forms.field("Terms", joined_by=" ", required=True)
    multiples = forms.field("Extra mortality", kind=forms.Percentages, required=True)
    reserve_basis = forms.field("Reserves are held on", choices={})
    reserve_method = forms.field("By the method", names=METHOD_NAMES, empty="The basis's own")

    def __init__(self, data: Any, *, product: Product) -> None:
        defaults = self.defaults()
        initial = {
            **forms.given(defaults, ("risk_discount", "ages", "terms")),
            "multiples": [multiple - 1 for multiple in defaults["multiples"]],
            "assumptions": product.assumptions_id,
            "sum_assured": profit_grid.usual_sum(product),
            "sex": product.basis.choices[0].sex,
            "reserve_basis": product.basis_id,
        }
        super().__init__(data, initial=initial)
        self.sets = assumption_choices(product.assumptions)
        forms.set_choices(self, "assumptions", self.sets)
        plans = {plan: name for plan, name in PLAN_NAMES.items() if plan in product.plans}
        forms.set_choices(self, "plan", plans)
        frequencies = ("yearly", *product.conditions.premium_factors)
        forms.set_choices(self, "frequency", {name: FREQUENCY_NAMES[name] for name in frequencies})
        forms.set_choices(self, "reserve_basis", basis_choices(product.basis))

    def as_request(self) -> dict[str, Any]:
        request = self.filled_in(without=hidden_by_plan(self.cleaned_data["plan"]))
        extras = [float(extra.removesuffix("%")) for extra in request["multiples"]]
        request["multiples"] = [1 + extra / 100 for extra in extras]
        return request


@only(ACTUARIES)
def profit_test(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    form = ProfitTestForm(request.GET if "plan" in request.GET else None, product=product)
    context: dict[str, Any] = {"product": product, "form": form}
    if job := form.attempt(lambda data: profit_grid.grid_job(product, data)):
        is_poll = bool(request.htmx)  # type: ignore[attr-defined]
        wait_for(job, seconds=0 if is_poll else _SECONDS_BEFORE_PROGRESS)
        if is_poll and job.is_finished:
            return HttpResponse(headers={"HX-Refresh": "true"})
        context["job"] = job
        if job.is_done:
            grid = profit_grid.grid_of(job)
            context |= _shown(grid, request.GET.get("show", ""), request.GET.get("cell", ""))
    return render(request, "underwriting/profit_test.html", context)


def _shown(grid: ProfitGrid, show: str, wanted: str) -> dict[str, Any]:
    numbered = list(enumerate(grid.cells))
    priced = {str(n): cell for n, cell in numbered if cell.signature}
    # The worst case is the one to look into first.
    worst = min(priced, key=lambda n: priced[n].value or 0, default="")
    chosen = wanted if wanted in priced else worst
    tables = []
    for multiple, cells in groupby(numbered, lambda pair: pair[1].multiple):
        rows = [list(row) for _, row in groupby(cells, lambda pair: pair[1].age)]
        tables.append((understood(multiple), rows))
    context: dict[str, Any] = {
        "grid": grid,
        "notes": grid.notes,
        "tables": tables,
        "show": show if show in _SHOWN else "value",
        "measures": _SHOWN,
        "reasons": list(dict.fromkeys(cell.reason for cell in grid.cells if cell.reason))[:5],
    }
    if priced:
        context |= _signature(priced[chosen])
        context["chosen"] = int(chosen)
    return context


def _signature(cell: ProfitCell) -> dict[str, Any]:
    amounts = [float(amount) for amount in cell.signature or ()]
    series = {
        "Profit": [max(amount, 0) for amount in amounts],
        "Loss": [min(amount, 0) for amount in amounts],
    }
    years = [str(year) for year in range(len(amounts))]
    return {
        "cell": cell,
        "rating": understood(cell.multiple),
        "chart": charts.bars("Profit signature", years, series, x_title="Years from issue"),
    }
