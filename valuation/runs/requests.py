"""What may be asked of a run, over REST or on a page."""

from typing import Any

from rest_framework import serializers

from actuarial.reserves import METHODS
from bases.basis.serializers import ChosenBasisSerializer
from foundation import fields
from underwriting.products.pricing import SurrenderSerializer
from valuation.engine.settings import CHECKS, FLOORS, TIMING_NAMES, TREATMENTS


def _interest_change(**options: Any) -> fields.Ratio:
    message = "A change of interest is at most 5 points either way: 0.005 or 0.5% is half a point."
    return fields.Ratio(
        min_value=-0.05,
        max_value=0.05,
        out_of_range=message,
        **options,
    )


def _mortality_share(**options: Any) -> fields.Ratio:
    message = "This is a share of the table's rates, from 10% to 500%: 1.1 or 110%."
    return fields.Ratio(
        min_value=0.1,
        max_value=5,
        out_of_range=message,
        **options,
    )


class MinimumSerializer(ChosenBasisSerializer):
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )


class MethodFiguresSerializer(fields.Strict):
    expense_share = fields.Ratio(required=False, help_text="For `gross_premium`. 0, unless given.")
    zillmer = fields.Ratio(required=False, help_text="For `zillmer`: a share of the sum assured.")


class NewRunSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    portfolio = fields.Id()
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )
    date = fields.Day(required=False, help_text="The close of this day. Needed for dated rows.")
    timing = fields.Choice(list(TIMING_NAMES), default="interpolated")
    floor = fields.Choice(list(FLOORS), default="zero")
    debts = fields.Choice(list(TREATMENTS), default="exact")
    surrender = SurrenderSerializer(required=False)
    deficiency = serializers.BooleanField(default=False)
    minimum = MinimumSerializer(required=False, help_text="A second basis, as a minimum standard.")
    checks = fields.List(child=fields.Choice([*CHECKS, "all"]), default=list, max_length=20)
    previous = fields.Id(
        required=False, help_text="Last year's run, for Fackler's check to start from."
    )
    skip_bad_rows = serializers.BooleanField(default=False)
    interest_change = _interest_change(required=False)
    mortality_share = _mortality_share(required=False)


class VariationsSerializer(MethodFiguresSerializer):
    """Each entry makes one run, which differs from this one in just that."""

    methods = fields.List(child=fields.Choice(list(METHODS)), default=list)
    interest_changes = fields.List(child=_interest_change(), default=list)
    mortality_shares = fields.List(child=_mortality_share(), default=list)
