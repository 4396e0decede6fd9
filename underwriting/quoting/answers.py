"""The shape of a quote's answer: for the schema, and to read a stored one back."""

from typing import Any

from rest_framework import serializers as s

from foundation.fields import Amount
from foundation.json import in_order
from underwriting.terms.names import PAYMENTS_A_YEAR


def money(**options: object) -> Amount:
    return Amount(**{"min_value": None, "max_value": None} | options)


def lines() -> s.ListField:
    return s.ListField(child=s.CharField())


class Instalments(s.DictField):
    def to_representation(self, value: dict[str, Any]) -> dict[str, Any]:
        return super().to_representation(in_order(value, PAYMENTS_A_YEAR))


class DebtAnswerSerializer(s.Serializer):
    shape = s.CharField()
    fraction = s.FloatField()
    amount = money()
    term = s.IntegerField()
    nearest_term = s.IntegerField(required=False, help_text="When the term was solved for.")
    cover = s.ListField(child=s.FloatField(), required=False, help_text="For a schedule.")
    yearly_fall = s.FloatField(allow_null=True, help_text="Of the sum assured, if it is even.")
    waived_on_accident = s.BooleanField()
    description = s.CharField()


class YearSerializer(s.Serializer):
    year = s.IntegerField()
    death_benefit = money()
    debt = money()
    reserve = money(help_text="Net level, at the end of the year, with no floor.")
    premium = money()
    surrender_value = money(required=False)
    paid_up = money(required=False)
    extended_years = s.IntegerField(required=False)
    extended_days = s.IntegerField(required=False)
    extended_endowment = money(required=False)


class RoundingSerializer(s.Serializer):
    exact_debt = DebtAnswerSerializer(allow_null=True)
    fair_premium = money(help_text="The exact premium for the rounded debt.")
    yearly_gain = money(help_text="To the office. Negative if the rounding costs it money.")
    present_value = money()


class StepSerializer(s.Serializer):
    step = s.CharField()
    value = s.CharField()


class QuoteSerializer(s.Serializer):
    standard_premium = money()
    rated_premium = money(help_text="For full cover, with no debt.")
    premium = money()
    extra_premium = money()
    extra_per_mille = s.FloatField()
    debt = DebtAnswerSerializer(allow_null=True)
    notes = lines()
    warnings = lines()
    age = s.IntegerField()
    currency = s.CharField(allow_blank=True)
    product = s.IntegerField(allow_null=True, help_text="The id of the version used.")
    premium_term = s.IntegerField()
    flat_extra = money()
    flat_extra_years = s.IntegerField()
    instalments = Instalments(child=money())
    equivalent_years = s.FloatField(allow_null=True, help_text="Years added to the age.")
    rounding = RoundingSerializer(allow_null=True)
    working = StepSerializer(many=True)
    schedule = YearSerializer(many=True)


class OptionSerializer(s.Serializer):
    kind = s.ChoiceField(["extra_premium", "debt", "mix"])
    title = s.CharField()
    question = s.DictField(help_text="What to add to the request to get this quote alone.")
    quote = QuoteSerializer(allow_null=True)
    reason = s.CharField(allow_blank=True, help_text="Why there is no quote, and what can be done.")


class PointSerializer(s.Serializer):
    term = s.IntegerField()
    fraction = s.FloatField()


class TradeSerializer(s.Serializer):
    kind = s.CharField()
    premium = money()
    points = PointSerializer(many=True, help_text="Every debt that this premium pays for.")
    for_size = QuoteSerializer(allow_null=True)
    reason = s.CharField(allow_blank=True)


class OptionsSerializer(s.Serializer):
    offers = OptionSerializer(many=True)
    no_debt_because = s.CharField(allow_blank=True)
    trades = TradeSerializer(many=True)
