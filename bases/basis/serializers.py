"""A basis over REST, and the choice of one in another request."""

from typing import Any

from rest_framework import serializers

from actuarial import InputError
from actuarial.dates import AGE_RULES
from actuarial.reserves import METHODS
from bases.assumptions import SEXES, require_plausible
from bases.tables.serializers import TABLE_HELP
from foundation import fields
from foundation.versions.serializers import VersionSerializer

_AT_ONCE = "Claims are paid at death, not at the year's end, and so cost i/δ times as much."


class Interest(fields.Ratio):
    def to_internal_value(self, data: Any) -> float:
        rate = super().to_internal_value(data)
        try:
            require_plausible(rate, data)
        except InputError as refusal:
            raise serializers.ValidationError(refusal.messages) from None
        return rate


class TableChoiceSerializer(fields.Strict):
    table = serializers.CharField(source="table_id", help_text=TABLE_HELP)
    table_name = serializers.CharField(source="table.name", read_only=True)
    sex = fields.Choice(SEXES, allow_blank=True, default="", help_text="Empty for either.")
    smoker = serializers.BooleanField(allow_null=True, default=None, help_text="Null for either.")


class BasisSerializer(fields.Strict, VersionSerializer):
    """Give `tables`, or just `table` to use one for all lives."""

    description = serializers.CharField(max_length=2000, allow_blank=True, default="")
    table = serializers.CharField(required=False, write_only=True, help_text=TABLE_HELP)
    tables = fields.List(
        source="choices", child=TableChoiceSerializer(), required=False, max_length=9
    )
    interest = Interest(help_text='0.035 or "3.5%".')
    select = serializers.BooleanField(default=False)
    age_rule = fields.Choice(list(AGE_RULES), default="nearest")
    claims_at_once = serializers.BooleanField(default=False, help_text=_AT_ONCE)
    method = fields.Choice(
        list(METHODS), default="net_level", help_text="For a valuation that names no method."
    )


class ChosenBasisSerializer(fields.Strict):
    """A saved basis, or else a table and a rate of interest."""

    basis = serializers.CharField(required=False, help_text="A saved basis's name or id.")
    table = serializers.CharField(required=False, help_text=TABLE_HELP)
    select = serializers.BooleanField(required=False, help_text="False unless given.")
    interest = Interest(required=False, help_text='0.035 or "3.5%".')
    age_rule = fields.Choice(list(AGE_RULES), required=False, help_text="`nearest` unless given.")
    claims_at_once = serializers.BooleanField(required=False, help_text=_AT_ONCE)
