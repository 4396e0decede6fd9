"""The forms that start a valuation, of a file or of the register."""

from typing import Any, ClassVar

from actuarial.reserves import METHOD_NAMES
from bases.views.forms import (
    OWN_BASIS,
    TABLE_HELP,
    ChosenBasisForm,
    table_field,
    unused_basis_fields,
)
from foundation.web import forms
from portfolios.placing.blocks import MOST_BLOCKS
from valuation.engine.settings import (
    APPROXIMATE_CHECKS,
    EXACT_CHECKS,
    FLOORS,
    TIMING_NAMES,
    TREATMENT_NAMES,
)
from valuation.models import Run
from valuation.runs import naming
from valuation.runs.accepted import AcceptedSerializer
from valuation.runs.requests import (
    BlockSerializer,
    MinimumSerializer,
    NewRunSerializer,
    RunOptionsSerializer,
)
from valuation.views.forms import MethodFiguresForm, finished_runs, readable_portfolios
from valuation.views.scales_form import ScalesForm, stated


def initial_from(run: Run) -> dict[str, Any]:
    """What the form starts with, to make a run like this one."""
    return {
        "basis": OWN_BASIS,
        "split": False,
        **run.options,
        "portfolio": run.portfolio_id,
        "name": naming.own(run),
    }


class _MinimumForm(ChosenBasisForm):
    serializer = MinimumSerializer

    basis = forms.field("Minimum standard", choices={})
    method = forms.field("Its method", names=METHOD_NAMES, empty="The basis's own")


class _BlockForm(ChosenBasisForm, MethodFiguresForm):
    serializer = BlockSerializer

    name = forms.field("Name")
    issued_from = forms.field("Issued from", hint="any year")
    issued_to = forms.field("Issued to", hint="any year")
    product_codes = forms.field("Product codes", separator="[;,]", help_text="As in A1; B2.")
    plans = forms.field("Plans, if not all")
    method = forms.field(
        "Reserve method", names=METHOD_NAMES, empty="Its basis's own, or the valuation's"
    )
    expense_share = forms.field("Kept for expenses", "% of premium", doubtful=1)


class _OptionsForm(ScalesForm, ChosenBasisForm, MethodFiguresForm):
    serializer: ClassVar[type[RunOptionsSerializer]] = RunOptionsSerializer
    unnamed_basis = "The valuation's, before any shift"

    name = forms.field("Name", help_text="Optional.")
    basis = forms.field("Basis", choices={}, required=True)
    table = table_field("Mortality table", help_text=TABLE_HELP)
    method = forms.field("Reserve method", names=METHOD_NAMES, empty="The basis's own")
    date = forms.field("Valuation date")
    currency = forms.field("Currency", help_text="Three letters, as in EUR.")
    timing = forms.field("Between anniversaries", names=TIMING_NAMES)
    floor = forms.field("Floor for each policy", names=FLOORS)
    debts = forms.field("Substandard lives", names=TREATMENT_NAMES)
    deficiency = forms.field(
        "Require every office premium, so that the deficiency leaves no policy out"
    )
    split = forms.field("Show benefits, bonuses and premiums apart", initial=True)
    interest_change = forms.field("Change interest by", "% points", hint="0")
    mortality_share = forms.field("Take mortality at", "% of each rate", hint="100", doubtful=5.01)
    checks = forms.field("Exact checks, which must agree", choices=EXACT_CHECKS)
    estimates = forms.field("Approximate checks", source="checks", choices=APPROXIMATE_CHECKS)
    previous = forms.field(
        "Previous valuation",
        choices={},
        help_text="If none is named, the report looks for one, and Fackler's check starts from "
        "this portfolio a year younger.",
    )
    skip_bad_rows = forms.field("Skip bad rows, and list them")

    def __init__(self, data: Any, *, initial: dict[str, Any], add_block: bool = False) -> None:
        minimum = initial.get("minimum", {})
        stored_blocks = initial.get("blocks", [])
        super().__init__(data, initial=initial, other_parts=[minimum, *stored_blocks])
        forms.set_choices(self, "previous", {"": "Not named", **finished_runs()})
        forms.set_choices(self, "basis", self.bases)
        self.minimum = self.include_with_basis(
            _MinimumForm(), "minimum_{}", minimum, unnamed="None"
        )
        self.minimum.take_errors("minimum", whole="basis")

        count = len(stored_blocks)
        if data:
            count = sum(f"block_{n}_name" in data for n in range(MOST_BLOCKS))
        if add_block:
            count += 1
        self.blocks = []
        for n in range(min(count, MOST_BLOCKS)):
            stored = stored_blocks[n] if n < len(stored_blocks) else {}
            block = self.include_with_basis(
                _BlockForm(), f"block_{n}_{{}}", stored, unnamed="The valuation's"
            )
            self.blocks.append(block)

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        request = self.filled_in(without=unused_basis_fields(values["basis"]))
        request["checks"] = values["checks"] + values["estimates"]
        request["surrender"] = self.scales()
        request["minimum"] = stated(self.minimum) if values["minimum_basis"] else None
        request["blocks"] = []
        for fieldset in self.blocks:
            if block := stated(fieldset):
                fieldset.take_errors(f"blocks.{len(request['blocks'])}", whole="name")
                request["blocks"].append(block)
        return request


class RunForm(_OptionsForm):
    serializer = NewRunSerializer

    portfolio = forms.field("Portfolio", choices={})

    def __init__(self, data: Any, *, initial: dict[str, Any], add_block: bool = False) -> None:
        super().__init__(data, initial=initial, add_block=add_block)
        forms.set_choices(self, "portfolio", readable_portfolios())


class RegisterRunForm(_OptionsForm):
    serializer = AcceptedSerializer
    error_fields = {"status": "date"}

    date = forms.field("Valuation date", help_text="Today, if empty.")
    recorded_by = forms.field("As recorded by", help_text="Today, if empty.")
    currency = forms.field("Currency", help_text="To value only the policies in one, as in EUR.")
    basis = forms.field("Basis", choices={})

    def __init__(self, data: Any, *, initial: dict[str, Any], add_block: bool = False) -> None:
        super().__init__(data, initial=initial, add_block=add_block)
        forms.set_choices(self, "basis", {"": "Each policy's own"} | self.bases)
