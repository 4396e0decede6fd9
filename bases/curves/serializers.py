"""A yield curve over REST."""

from typing import Any

from rest_framework import serializers

from bases.basis.serializers import Interest
from bases.curves.options import UNITS
from foundation import fields
from foundation.versions.serializers import VersionSerializer


class SpotRates(fields.Dict):
    child = Interest()

    def to_internal_value(self, data: Any) -> dict[str, float]:
        rates = super().to_internal_value(data)
        if not all(t.isascii() and t.isdecimal() and len(t) < 4 for t in rates):
            raise serializers.ValidationError('Give a rate for each whole term: {"1": 0.0204}.')
        found = {str(int(term)): rate for term, rate in rates.items()}
        if len(found) < len(rates):
            raise serializers.ValidationError("A term is given twice.")
        return found


class CurveOptionsSerializer(fields.Strict):
    """Each answers a question that a file may raise."""

    sheet = serializers.CharField(required=False)
    column = serializers.CharField(required=False, help_text="The rates, by letter or heading.")
    term_column = serializers.CharField(required=False, help_text="The terms, likewise.")
    units = fields.Choice(list(UNITS), required=False, help_text="Of figures with no % sign.")
    decimal = fields.Choice(["point", "comma"], required=False)
    formulas = fields.Choice(
        ["trust"], required=False, help_text="Take the values that were saved with formulas."
    )
    encoding = serializers.CharField(required=False)


class CurveSourceSerializer(CurveOptionsSerializer):
    """Give `rates`, or a `file`."""

    rates = SpotRates(required=False, help_text="Annual spot rates by whole term.")
    file = serializers.FileField(required=False)


class NewCurveSerializer(CurveSourceSerializer):
    name = serializers.CharField(max_length=200)
    source = serializers.CharField(max_length=2000, allow_blank=True, required=False)  # type: ignore[assignment]


class CurveRatesSerializer(serializers.Serializer):
    rates = serializers.DictField(source="spot", child=serializers.FloatField())
    source = serializers.CharField(allow_blank=True)  # type: ignore[assignment]
    notes = serializers.ListField(child=serializers.CharField())


class CurveSerializer(CurveRatesSerializer, VersionSerializer):
    pass
