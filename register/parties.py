"""Those who have an interest in a policy: its owner, its beneficiaries, and a claim's payees.

They are named, and are not people of their own: an owner may be a bank or a trust.
"""

from typing import Any

from rest_framework import serializers

from foundation import fields, words

MOST_SHARES = 20
# Thirds typed as 33.33% are taken as whole. `terms.money.shares` divides in proportion.
_ROUNDING_OF_A_SHARE = 0.00005


class PartySerializer(fields.Strict):
    name = serializers.CharField(max_length=200)
    address = serializers.CharField(max_length=500, allow_blank=True, default="")
    relationship = serializers.CharField(
        max_length=60, allow_blank=True, default="", help_text="To the life assured."
    )


class ShareSerializer(PartySerializer):
    share = fields.Share(min_value=0.0001, help_text="0.5, or 50%.")


def _require_whole(parties: list[dict[str, Any]]) -> None:
    total = sum(party["share"] for party in parties)
    if parties and abs(total - 1) > _ROUNDING_OF_A_SHARE * len(parties) - 1e-9:
        raise serializers.ValidationError(
            f"The shares come to {words.percent(total, 4)}. They must come to 100%."
        )


def shares_field(**options: Any) -> fields.List:
    """A list of parties whose shares come to 100%. It may be empty."""
    return fields.List(
        child=ShareSerializer(), max_length=MOST_SHARES, validators=[_require_whole], **options
    )
