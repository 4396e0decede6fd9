"""The fields of a quote request."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from actuarial.policies import PLANS
from actuarial.reserves import SURRENDER_METHODS
from actuarial.surrender import SCALE_BASES
from bases.assumptions import SEXES
from bases.serializers import ChosenBasisSerializer
from lienbook.shared import fields
from lienbook.shared.money import CENT
from tabular.errors import ReadError
from underwriting import ratings
from underwriting.terms import ALL_SHAPES

SOLVES = ("premium", "fraction", "term", "shortest")
PRESET_TERMS = ("probationary", "expectation")


def years(**options: Any) -> fields.Whole:
    return fields.Whole(**{"min_value": 1, "required": False} | options)


class Multiple(fields.Number):
    def to_internal_value(self, data: Any) -> float:
        try:
            written = ratings.multiple(data, bare="multiple") if isinstance(data, str) else data
        except ReadError as error:
            raise serializers.ValidationError(str(error)) from None
        return super().to_internal_value(written)


@extend_schema_field({"oneOf": [{"type": "integer", "minimum": 1}, {"enum": list(PRESET_TERMS)}]})
class DebtTerm(serializers.Field):
    def to_internal_value(self, data: Any) -> int | str:
        if isinstance(data, str) and data.isalpha() and data not in PRESET_TERMS:
            raise serializers.ValidationError(
                "Give a number of years, probationary or expectation."
            )
        return data if data in PRESET_TERMS else years().run_validation(data)

    def to_representation(self, value: int | str) -> int | str:
        return value


class RatingSerializer(fields.Strict):
    multiple = Multiple(required=False, help_text='2, "200%", "+100%" and "Table D" are the same.')
    multiple_years = years(help_text="For life, unless given.")
    added_years = fields.Whole(min_value=-50, required=False)
    additive_per_mille = fields.Number(required=False)
    additive_years = years(help_text="For life, unless given.")
    flat_extra_per_mille = fields.Number(required=False, min_value=0, max_value=1000)
    flat_extra_years = years(help_text="For the premium term, unless given.")


class DebtSerializer(fields.Strict):
    shape = fields.Choice(ALL_SHAPES, required=False, help_text="`linear`, unless given.")
    fraction = fields.Share(required=False, help_text="Of the sum assured.")
    term = DebtTerm(required=False, help_text="Years, or one of Carment's two terms.")
    cover = fields.List(
        child=fields.Share(),
        required=False,
        max_length=150,
        help_text="A typed schedule: the share of the sum assured paid on death in each year.",
    )


class PracticalSerializer(fields.Strict):
    """Send `true` or `{}` to round to the product's steps."""

    fraction = fields.Share(required=False, help_text="The debt in the first year.")
    yearly_fall = fields.Share(required=False, min_value=0.001)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value({} if data is True else data)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return None if data is False else super().run_validation(data)


class LoadingSerializer(fields.Strict):
    share = fields.Ratio(
        min_value=0,
        max_value=2,
        default=0.0,
        out_of_range="This is a share of the net premium, from 0 to 200%: 10% is 0.1.",
    )
    per_mille = fields.Number(min_value=0, max_value=1000, default=0.0)
    fee = fields.Number(min_value=0, max_value=fields.LARGEST_AMOUNT, default=0.0)


class SurrenderSerializer(fields.Strict):
    share = fields.Share()
    of = fields.Choice(SCALE_BASES, default="reserve")
    after_years = fields.Whole(default=0)
    method = fields.Choice(SURRENDER_METHODS, default="net_level")


class OfficeRates(fields.Dict):
    child = fields.Number(min_value=1e-6, max_value=5000)

    def to_internal_value(self, data: Any) -> dict[int, float]:
        rates = super().to_internal_value(data)
        if not rates or not all(
            age.isascii() and age.isdecimal() and len(age) < 4 for age in rates
        ):
            raise serializers.ValidationError('Give a rate per 1,000 for each age: {"30": 24.08}.')
        return {int(age): rate for age, rate in rates.items()}


class LifeSerializer(fields.Strict):
    age = fields.Whole(required=False, help_text="Give this or `birth_date`.")
    birth_date = fields.Day(required=False)
    start_date = fields.Day(required=False, help_text="When cover starts. Today, unless given.")
    sex = fields.Choice(SEXES, required=False, allow_blank=True)
    smoker = serializers.BooleanField(required=False)
    plan = fields.Choice(list(PLANS))
    term = fields.Whole(required=False, help_text="Years. Leave it out for whole life.")
    premium_term = years(help_text="The whole term, unless given. 1 is a single premium.")


class ProposalSerializer(LifeSerializer, ChosenBasisSerializer):
    product = serializers.CharField(
        required=False, help_text="A saved product's name or id, in place of the basis and loading."
    )
    sum_assured = fields.Amount(min_value=CENT)
    rating = RatingSerializer(required=False)
    loading = LoadingSerializer(required=False)
    office_rates = OfficeRates(required=False, help_text="A rate book: rates per 1,000 by age.")
    accident_rate = fields.Ratio(
        required=False,
        min_value=0,
        max_value=1,
        help_text="The yearly rate of accidental death, if an accident waives the debt.",
    )
    surrender = SurrenderSerializer(required=False, help_text="Adds values to the schedule.")


class TargetSerializer(fields.Strict):
    debt = DebtSerializer(required=False)
    premium = fields.Amount(required=False, help_text="A target: all that is paid in a year.")
    extra_premium = fields.Amount(
        required=False,
        min_value=-fields.LARGEST_AMOUNT,
        help_text="A target, over the standard premium and any flat extra. 0, unless given.",
    )


class QuestionSerializer(TargetSerializer):
    solve = fields.Choice(SOLVES, default="premium")
    practical = PracticalSerializer(required=False)


class QuoteRequestSerializer(ProposalSerializer, QuestionSerializer):
    pass


class OptionsRequestSerializer(ProposalSerializer, TargetSerializer):
    """`debt.fraction` asks how long a debt of that size must run. A target sets the mixed offer."""
