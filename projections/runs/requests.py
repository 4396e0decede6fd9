"""What may be asked of a projection: over REST, on a page, or in a file for the command."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from actuarial import InputError
from bases.assumption_sets.serializers import StatedSerializer, mortality_share
from foundation import fields
from valuation.runs.requests import ScalesSerializer, interest_change

_MASS_LAPSE = "This is a share of the policies in force, from 0 to 100%: 0.4 or 40%."
_INFLATION = "A change of inflation is at most 10 points either way: 0.01 or 1% is one point."


def _share_of(what: str) -> fields.Ratio:
    message = f"This is a share of the assumed {what}, from 0 to 500%: 1.5 or 150%."
    return fields.Factor(min_value=0, max_value=5, out_of_range=message)


class StressesSerializer(fields.Strict):
    """Each entry is one stress, which differs from the projection in just that."""

    mortality_shares = fields.List(child=mortality_share(), required=False)
    lapse_shares = fields.List(child=_share_of("lapses"), required=False)
    expense_shares = fields.List(child=_share_of("expenses"), required=False)
    interest_changes = fields.List(child=interest_change(), required=False)
    mass_lapses = fields.List(
        child=fields.Ratio(min_value=0, max_value=1, out_of_range=_MASS_LAPSE),
        required=False,
        help_text="Shares of the policies in force, which leave at once.",
    )
    inflation_changes = fields.List(
        child=fields.Ratio(min_value=-0.1, max_value=0.1, out_of_range=_INFLATION),
        required=False,
        help_text="Each is added to the inflation of expenses.",
    )
    catastrophes_per_mille = fields.List(
        child=fields.Number(min_value=0, max_value=1000),
        required=False,
        help_text="Deaths per 1,000, added to the yearly rate for the first twelve months.",
    )


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "integer"}, {"type": "object"}]})
class _SavedSet(serializers.CharField):
    """An object never reaches this: see :func:`validated_request`."""


class ProjectingSerializer(StatedSerializer):
    assumptions = _SavedSet(
        required=False,
        help_text="A saved set's name or id, in place of the fields that it has. Or an object "
        "that holds those fields.",
    )
    date = fields.Day(required=False, help_text="The close of this day. Needed for dated rows.")
    surrender = ScalesSerializer(required=False, help_text="What those who lapse are paid.")
    stresses = StressesSerializer(required=False)
    skip_bad_rows = serializers.BooleanField(required=False)


class NewProjectionSerializer(ProjectingSerializer):
    portfolio = fields.Id()
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)


class RegisterProjectionSerializer(ProjectingSerializer):
    currency = serializers.CharField(
        required=False, allow_blank=True, help_text="Needed if the register has more than one."
    )


def validated_request(serializer: type[ProjectingSerializer], data: Any) -> dict[str, Any]:
    """The clean values, with any that were given inside ``assumptions`` among them."""
    values = fields.validated(serializer, _flattened(data))
    misplaced = assumption_names(values) - {"new_business"}
    if misplaced and "assumptions" in values:
        message = "This belongs in the saved set. Put it in a new version."
        raise InputError(dict.fromkeys(misplaced, message))
    return values


def assumption_names(values: Mapping[str, Any]) -> set[str]:
    """Those of a request's fields that a saved set of assumptions has too."""
    return StatedSerializer().fields.keys() & values.keys()


def _flattened(data: Any) -> Any:
    """The request, with the fields of an object in ``assumptions`` moved up beside the rest."""
    if not isinstance(data, Mapping):
        return data
    inner = data.get("assumptions")
    if not isinstance(inner, Mapping):
        return data
    outer = {name: value for name, value in data.items() if name != "assumptions"}
    if twice := outer.keys() & inner.keys():
        raise InputError(dict.fromkeys(twice, "This is in `assumptions` too. Give it once."))
    return {**outer, **inner}
