"""What may be asked of a run, over REST or on a page."""

from typing import Any

from rest_framework import serializers

from actuarial.policies import PLANS
from actuarial.reserves import METHODS, SURRENDER_METHODS
from actuarial.surrender import SCALE_BASES
from bases.assumption_sets.serializers import mortality_share
from bases.basis.serializers import ChosenBasisSerializer
from foundation import fields
from portfolios.placing.blocks import MOST_BLOCKS
from portfolios.placing.settings import TREATMENTS
from underwriting.products.pricing import SurrenderSerializer
from valuation.engine.settings import CHECKS, FLOORS, TIMING_NAMES


def interest_change(**options: Any) -> fields.Ratio:
    message = "A change of interest is at most 5 points either way: 0.005 or 0.5% is half a point."
    return fields.Ratio(
        min_value=-0.05,
        max_value=0.05,
        out_of_range=message,
        **options,
    )


def currency_code(help_text: str) -> serializers.RegexField:
    return serializers.RegexField(
        "^[A-Za-z]{3}$",
        required=False,
        allow_blank=True,
        error_messages={"invalid": "Use three letters, as in EUR."},
        help_text=help_text,
    )


class MinimumSerializer(ChosenBasisSerializer):
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )


class MethodFiguresSerializer(fields.Strict):
    expense_share = fields.Ratio(required=False, help_text="For `gross_premium`. 0, unless given.")
    zillmer = fields.Ratio(required=False, help_text="For `zillmer`: a share of the sum assured.")


class PlanScaleSerializer(fields.Strict):
    """What is left out is as in the general scale."""

    share = fields.Share()
    of = fields.Choice(SCALE_BASES, required=False)
    after_years = fields.Whole(required=False)
    method = fields.Choice(SURRENDER_METHODS, required=False)


class ScalesSerializer(SurrenderSerializer, ChosenBasisSerializer):
    """With no basis of its own, a scale rests on the run's, before any shift."""

    share = fields.Share(required=False, help_text="With `by_plan`, it is 0 unless given.")
    by_plan = fields.Dict(child=PlanScaleSerializer(), required=False, help_text="Keyed by plan.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "share" not in attrs and not attrs.get("by_plan"):
            raise serializers.ValidationError({"share": "This is needed, unless by_plan is given."})
        return {"share": 0.0, **super().validate(attrs)}


class BlockSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    """A block with no condition takes all other policies. With no basis, it has the run's."""

    name = serializers.CharField(max_length=100, required=False, allow_blank=True)
    issued_from = fields.Whole(required=False, max_value=9999, help_text="The first year of issue.")
    issued_to = fields.Whole(required=False, max_value=9999, help_text="The last year of issue.")
    plans = fields.List(child=fields.Choice(list(PLANS)), required=False, max_length=20)
    product_codes = fields.List(child=serializers.CharField(max_length=100), required=False)
    method = fields.Choice(
        list(METHODS), required=False, help_text="Its saved basis's own, or else the run's."
    )


class RunOptionsSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    """What any valuation takes, whether of a file or of the register."""

    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )
    date = fields.Day(required=False, help_text="The close of this day. Needed for dated rows.")
    currency = currency_code("That of the file's amounts, for the reports. Nothing is converted.")
    timing = fields.Choice(list(TIMING_NAMES), default="interpolated")
    floor = fields.Choice(list(FLOORS), default="zero")
    debts = fields.Choice(list(TREATMENTS), default="exact")
    blocks = fields.List(
        child=BlockSerializer(),
        required=False,
        max_length=MOST_BLOCKS,
        help_text="Each policy must fall in exactly one.",
    )
    split = serializers.BooleanField(
        required=False, help_text="Also give the values of benefits, bonuses and premiums."
    )
    surrender = ScalesSerializer(required=False)
    deficiency = serializers.BooleanField(
        default=False,
        help_text="Require every office premium. The deficiency is given for those known anyway.",
    )
    minimum = MinimumSerializer(required=False, help_text="A second basis, as a minimum standard.")
    checks = fields.List(child=fields.Choice([*CHECKS, "all"]), default=list, max_length=20)
    previous = fields.Id(
        required=False, help_text="Last year's run, for the report and for Fackler's check."
    )
    skip_bad_rows = serializers.BooleanField(default=False)
    interest_change = interest_change(required=False)
    mortality_share = mortality_share(required=False)


class NewRunSerializer(RunOptionsSerializer):
    portfolio = fields.Id()


class VariationsSerializer(MethodFiguresSerializer):
    """Each entry makes one run, which differs from this one in just that. Shifts compound."""

    methods = fields.List(child=fields.Choice(list(METHODS)), default=list)
    interest_changes = fields.List(child=interest_change(), default=list)
    mortality_shares = fields.List(child=mortality_share(), default=list)
