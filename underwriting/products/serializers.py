"""A product over REST."""

from typing import Any

from rest_framework import serializers

from actuarial.policies import PLANS
from bases.assumptions import SEXES
from bases.basis.serializers import ChosenBasisSerializer
from foundation import fields
from foundation.money import CENT
from foundation.uploads.serializers import MappingField
from foundation.versions.serializers import VersionSerializer
from terms.conditions import Conditions
from terms.names import ALL_SHAPES, DEBTS_BY, PAYMENTS_A_YEAR
from underwriting.products.pricing import LoadingSerializer, SurrenderSerializer

MOST_RATES = 20_000


class LimitsSerializer(fields.Strict):
    min_age = fields.Whole(required=False)
    max_age = fields.Whole(required=False)
    min_term = fields.Whole(required=False)
    max_term = fields.Whole(required=False)
    min_sum_assured = fields.Money(required=False)
    max_sum_assured = fields.Money(required=False)

    def validate(self, limits: dict[str, Any]) -> dict[str, Any]:
        for name in ("age", "term", "sum_assured"):
            if limits.get(f"min_{name}", 0) > limits.get(f"max_{name}", fields.LARGEST_AMOUNT):
                raise serializers.ValidationError({f"max_{name}": "This is below the least."})
        return limits


def _factor(frequency: str) -> fields.Ratio:
    even = 1 / PAYMENTS_A_YEAR[frequency]
    message = (
        f"This is each instalment's share of the yearly premium: {even:.2%} to {1.25 * even:.2%}."
    )
    return fields.Ratio(
        required=False,
        min_value=even - 5e-5,
        max_value=1.25 * even,
        out_of_range=message,
    )


class FactorsSerializer(fields.Strict):
    """Each instalment as a share of the yearly premium. A frequency left out is not offered."""

    half_yearly = _factor("half_yearly")
    quarterly = _factor("quarterly")
    monthly = _factor("monthly")


class WaitingSerializer(fields.Strict):
    """The product's usual waiting period, which quotes then offer beside the debts."""

    months = fields.Whole(min_value=1, max_value=600)
    refund = fields.Ratio(
        min_value=0,
        max_value=3,
        default=0.0,
        out_of_range="This is a multiple of the premiums paid, from 0 to 300%: 110% is 1.1.",
    )
    required = serializers.BooleanField(  # type: ignore[assignment]
        default=False, help_text="Every life waits at least this long, and has no other debt."
    )


class BookRateSerializer(fields.Strict):
    plan = fields.Choice(list(PLANS))
    term = fields.Whole(required=False)
    premium_term = fields.Whole(required=False)
    sex = fields.Choice(SEXES, required=False)
    smoker = serializers.BooleanField(required=False)
    age = fields.Whole()
    rate = fields.Number(min_value=1e-6, max_value=5000, help_text="Yearly, per 1,000.")

    def validate(self, row: dict[str, Any]) -> dict[str, Any]:
        if (row["plan"] == "whole_life") == bool(row.get("term")):
            cause = "Whole life has no term. Leave it empty, or give it as the premium term."
            raise serializers.ValidationError(
                {"term": cause if row.get("term") else "Every plan but whole life has a term."}
            )
        return row


class RateBookFileSerializer(ChosenBasisSerializer):
    """The basis is optional. Its net premiums show whether the rates are in the unit read."""

    file = serializers.FileField()
    mapping = MappingField(required=False)


class ProductSerializer(fields.Strict, VersionSerializer):
    description = serializers.CharField(max_length=2000, allow_blank=True, default="")
    basis = serializers.CharField(source="basis_id", help_text="A saved basis's name or id.")
    currency = serializers.RegexField(
        "^[A-Za-z]{3}$",
        allow_blank=True,
        default="",
        error_messages={"invalid": "Use three letters, as in EUR."},
    )
    plans = fields.List(child=fields.Choice(list(PLANS)), default=list(PLANS), min_length=1)
    limits = LimitsSerializer(default=dict)
    loading = LoadingSerializer(allow_null=True, default=None, help_text="Null for net premiums.")
    rate_book = fields.List(
        child=BookRateSerializer(),
        default=list,
        max_length=MOST_RATES,
        help_text="In place of a loading.",
    )
    premium_factors = FactorsSerializer(default=dict)
    debt_shapes = fields.List(child=fields.Choice(ALL_SHAPES), default=list(ALL_SHAPES))
    largest_debt = fields.Share(min_value=0.01, default=Conditions.largest_debt)
    debt_step = fields.Share(
        min_value=0.0001, default=Conditions.debt_step, help_text="To round a debt to."
    )
    fall_step = fields.Share(
        min_value=0.0001, default=Conditions.fall_step, help_text="For its yearly fall."
    )
    premium_step = fields.Money(min_value=CENT, max_value=10_000, default=Conditions.premium_step)
    accident_rate = fields.Ratio(
        min_value=0,
        max_value=0.05,
        default=0.0,
        out_of_range="This is a yearly rate, from 0 to 50 per 1,000 (0.05).",
        help_text="Above 0 if an accidental death waives the debt: the yearly rate of such deaths.",
    )
    surrender = SurrenderSerializer(allow_null=True, default=None)
    waiting = WaitingSerializer(allow_null=True, default=None)
    grace_days = fields.Whole(
        max_value=366,
        default=0,
        help_text="For how long a death is still covered after a premium is missed.",
    )
    suicide_months = fields.Whole(
        max_value=120,
        default=0,
        help_text="For how long, from the start or a reinstatement, suicide only refunds premiums.",
    )
    assumptions = serializers.CharField(
        source="assumptions_id",
        allow_null=True,
        allow_blank=True,
        default=None,
        help_text="A saved set's name or id. With one, each quote has its expected profit.",
    )
    debts_by = fields.Choice(
        list(DEBTS_BY),
        default=Conditions.debts_by,
        help_text="What a rated life's offers have in common with a standard life's.",
    )
