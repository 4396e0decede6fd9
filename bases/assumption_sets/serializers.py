"""Assumptions over REST, in a file, or from a form."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from actuarial.cashflows.assumptions import CLAIMS_AT
from actuarial.cashflows.curve import BETWEEN
from actuarial.dates import AGE_RULES
from actuarial.mortality import OLDEST_AGE
from actuarial.policies import PLANS
from bases.basis.serializers import Interest
from bases.curves.serializers import SpotRates
from bases.tables.serializers import TABLE_HELP
from foundation import fields
from foundation.versions.serializers import VersionSerializer
from tabular import one_number
from tabular.keywords import spelt


def mortality_share(of: str = "each life's rate", **options: Any) -> fields.Ratio:
    message = f"This is a share of {of}, from 10% to 500%: 1.1 or 110%."
    return fields.Factor(min_value=0.1, max_value=5, out_of_range=message, **options)


class ByYear(fields.List):
    """A share for each policy year. The last goes on, so one figure serves for all years."""

    def __init__(self, most: float, **options: Any) -> None:
        child = fields.Share(max_value=most)
        super().__init__(
            child=child, required=False, min_length=1, max_length=OLDEST_AGE, **options
        )

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value([data] if isinstance(data, int | float | str) else data)


@extend_schema_field(
    {
        "oneOf": [
            {"type": "number"},
            {"type": "string"},
            {"type": "object", "additionalProperties": {"type": "number"}},
        ]
    }
)
class RateOrCurve(serializers.Field):
    """Text that is no number is left as it is, as the name of a saved curve."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            return SpotRates().run_validation(data)
        if isinstance(data, str) and data.strip() and one_number.read(data[:200])[0] is None:
            return serializers.CharField(max_length=200).run_validation(data)
        return Interest().run_validation(data)

    def to_representation(self, value: Any) -> Any:
        return value


def _cost(help_text: str) -> fields.Number:
    return fields.Number(required=False, min_value=0, max_value=1e9, help_text=help_text)


class ExpensesSerializer(fields.Strict):
    initial = _cost("For each policy, at issue.")
    renewal = _cost("For each policy in force, yearly. The first year has it too.")
    premium_share = fields.Share(required=False, help_text="Of every premium.")
    claim = _cost("For each death.")
    inflation = fields.Share(
        required=False, min_value=-0.1, max_value=0.3, help_text="Of `renewal` and `claim`."
    )


class ForPlanSerializer(fields.Strict):
    basis = serializers.CharField(
        required=False, help_text="A saved basis, for its tables by sex and smoking."
    )
    table = serializers.CharField(required=False, help_text=TABLE_HELP)
    select = serializers.BooleanField(required=False, help_text="False unless given.")
    mortality_share = mortality_share(
        "the table's rates", required=False, help_text="100%, unless given."
    )
    lapses = ByYear(1, help_text="Yearly rates by policy year. The last goes on.")
    commission = ByYear(2, help_text="Shares of the premium by policy year. The last goes on.")
    expenses = ExpensesSerializer(required=False)


class ByPlan(fields.Dict):
    def to_internal_value(self, data: Any) -> Any:
        given = super().to_internal_value(data)
        found = {spelt(plan, PLANS): each for plan, each in given.items()}
        if unknown := found.keys() - PLANS.keys():
            message = f"A plan is one of {', '.join(PLANS)}."
            raise serializers.ValidationError({plan: [message] for plan in unknown})
        if len(found) < len(given):
            raise serializers.ValidationError("A plan is given twice.")
        return found


class StatedSerializer(ForPlanSerializer):
    """Only the mortality and the interest are needed."""

    age_rule = fields.Choice(list(AGE_RULES), required=False, help_text="`nearest` unless given.")
    interest = RateOrCurve(
        required=False, help_text="One rate, spot rates by whole term, or a saved curve's name."
    )
    curve = serializers.CharField(required=False, help_text="A saved curve's name or id.")
    between = fields.Choice(BETWEEN, required=False, help_text="`forward` unless given.")
    steps_a_year = fields.Whole(required=False, help_text="12, or 1. 12 unless given.")
    claims_at = fields.Choice(list(CLAIMS_AT), required=False, help_text="`middle` unless given.")
    new_business = serializers.BooleanField(
        required=False, help_text="Take in the policies that are not yet issued."
    )
    contract_interest = Interest(
        required=False,
        help_text="For the terms that a row leaves unstated, such as a sinking fund's rate. "
        "Unless given, it is the saved basis's, or else the one rate of `interest`.",
    )
    by_plan = ByPlan(child=ForPlanSerializer(), required=False, help_text="Keyed by plan.")


class AssumptionSetSerializer(StatedSerializer, VersionSerializer):
    description = serializers.CharField(max_length=2000, allow_blank=True, default="")

    def to_representation(self, instance: Any) -> Any:
        names = ("id", "name", "version", "created_at", "description")
        about = {name: getattr(instance, name) for name in names}
        return super().to_representation(about | instance.values)
