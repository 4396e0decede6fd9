"""The REST field for each term of a policy."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from actuarial.policies import PLANS
from bases.assumptions import SEXES
from foundation import fields
from tabular.errors import ReadError
from underwriting.terms import ratings
from underwriting.terms.names import ALL_SHAPES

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


class LifeSerializer(fields.Strict):
    age = fields.Whole(required=False, help_text="Give this or `birth_date`.")
    birth_date = fields.Day(required=False)
    start_date = fields.Day(required=False, help_text="When cover starts. Today, unless given.")
    sex = fields.Choice(SEXES, required=False, allow_blank=True)
    smoker = serializers.BooleanField(required=False)
    plan = fields.Choice(list(PLANS))
    term = fields.Whole(required=False, help_text="Years. Leave it out for whole life.")
    premium_term = years(help_text="The whole term, unless given. 1 is a single premium.")
