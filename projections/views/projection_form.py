"""The form that starts a projection."""

from typing import Any

from bases.models import AssumptionSet
from bases.views.forms import assumption_choices
from foundation.web import forms
from projections.models import ProjectionRun
from projections.runs.requests import NewProjectionSerializer
from register.currencies import currencies
from valuation.views.forms import readable_portfolios
from valuation.views.scales_form import ScalesForm

# Chosen in place of a portfolio, with a currency after it.
REGISTER = "register:"
_COPIED = ("date", "new_business", "skip_bad_rows", "stresses", "surrender")


def initial_from(run: ProjectionRun) -> dict[str, Any]:
    """What the form starts with, to make a projection like this one."""
    named = {"portfolio": run.portfolio_id, "assumptions": run.assumptions_id or ""}
    return forms.given(run.options, _COPIED) | named


def _stress(name: str, label: str, example: str) -> forms.Declaration:
    return forms.field(
        label, "% of assumed", source=f"stresses.{name}", hint=f"as in {example}", doubtful=5
    )


class ProjectionForm(ScalesForm):
    serializer = NewProjectionSerializer
    unnamed_basis = "The assumptions' table and rate"
    error_fields = {
        "stresses": "mortality_shares",
        "basis": "assumptions",
        "currency": "portfolio",
        "status": "date",
    }

    portfolio = forms.field("Policies", choices={})
    assumptions = forms.field("Assumptions", choices={}, required=True)
    date = forms.field("Valuation date")
    name = forms.field("Name", help_text="Optional.")
    new_business = forms.field("Take in the policies that are not yet issued")
    skip_bad_rows = forms.field("Skip bad rows, and list them")
    mortality_shares = _stress("mortality_shares", "Mortality at", "115; 80")
    lapse_shares = _stress("lapse_shares", "Lapses at", "150; 50")
    expense_shares = _stress("expense_shares", "Expenses at", "110")
    interest_changes = forms.field(
        "Shift the curve by",
        "% points",
        source="stresses.interest_changes",
        hint="as in +1; -1",
        doubtful=0.05,
    )
    mass_lapses = forms.field(
        "Mass lapse of", "% of policies", source="stresses.mass_lapses", hint="as in 40", doubtful=1
    )
    inflation_changes = forms.field(
        "Change inflation by", "% points", source="stresses.inflation_changes", hint="as in +1"
    )
    catastrophes_per_mille = forms.field(
        "Catastrophe of",
        "deaths per 1,000",
        source="stresses.catastrophes_per_mille",
        hint="as in 1.5",
    )

    def __init__(self, data: Any, *, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.is_ready = {
            "policies": self._offer_policies(),
            "assumptions": self._offer_assumptions(),
        }

    def _offer_policies(self) -> bool:
        """Offers the portfolios and the register, and says whether there are any."""
        choices = readable_portfolios()
        held = currencies()
        for currency in held:
            name = "The register"
            if len(held) > 1:
                name += f", in {currency or 'no stated currency'}"
            choices[REGISTER + currency] = name
        if held and self.initial.get("portfolio") == REGISTER:
            self.fill({"portfolio": REGISTER + held[0]})
        forms.set_choices(self, "portfolio", choices)
        return bool(choices)

    def _offer_assumptions(self) -> bool:
        """Offers the saved sets, and says whether there are any."""
        chosen = self.initial.get("assumptions")
        pk = str(chosen or "")[:15]
        sets = assumption_choices(*AssumptionSet.objects.filter(pk=pk if pk.isdecimal() else 0))
        if chosen == "":  # A projection that REST started may have had no saved set.
            forms.set_choices(self, "assumptions", {"": "Choose…"} | sets)
        else:
            forms.set_choices(self, "assumptions", sets)
        return bool(sets)

    @property
    def has_stresses(self) -> bool:
        stresses = [name for name, path in self.paths.items() if path.startswith("stresses.")]
        return any(self[name].value() for name in stresses)

    def as_request(self) -> dict[str, Any]:
        request = {"stresses": {}, **self.filled_in(), "surrender": self.scales()}
        if request["portfolio"].startswith(REGISTER):
            request["currency"] = request.pop("portfolio").removeprefix(REGISTER)
            request.pop("name", None)
        return request
