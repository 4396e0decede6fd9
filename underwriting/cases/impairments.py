"""Impairments, whose debits and credits add up to a rating. The office supplies its own debits."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from actuarial import InputError
from foundation import fields, words
from underwriting.terms.ratings import DEBITS, Rating

# Each kind's unit, the rating field that it adds to, and the field for how long it lasts.
KINDS = {debit.kind: (debit.unit, name, debit.lasts) for name, debit in DEBITS.items()}


class ImpairmentSerializer(fields.Strict):
    description = serializers.CharField(max_length=200, allow_blank=True, default="")
    kind = fields.Choice(list(KINDS), default="extra_mortality")
    amount = fields.Number(
        min_value=-1000, max_value=5000, help_text="A debit, or if negative a credit. 50 is +50%."
    )
    years = fields.Whole(min_value=1, allow_null=True, default=None, help_text="Null for life.")

    def validate(self, row: dict[str, Any]) -> dict[str, Any]:
        if row["kind"] == "added_years" and (row["years"] or row["amount"] % 1):
            raise serializers.ValidationError(
                {"amount": "Years added are whole, and last for life."}
            )
        return row


def rating_of(impairments: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    rating: dict[str, float] = {}
    for kind, (unit, name, lasts) in KINDS.items():
        rows = [row for row in impairments if row["kind"] == kind and row["amount"]]
        periods = {row["years"] for row in rows}
        if len(periods) > 1:
            raise InputError(
                {
                    "impairments": f"Debits in {unit} can be added only if they last equally long. "
                    "Enter the temporary one as extra deaths per 1,000, or as a flat extra."
                }
            )
        total = sum(Decimal(repr(row["amount"])) for row in rows)
        if not total:
            continue
        if total < 0 and kind in ("per_mille", "flat_extra"):
            raise InputError({"impairments": f"The credits in {unit} outweigh the debits."})
        rating[name] = float(1 + total / 100 if kind == "extra_mortality" else total)
        if years := periods.pop():
            rating[lasts] = years
    return rating | ({"added_years": int(rating["added_years"])} if "added_years" in rating else {})


def from_rating(rating: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One unnamed impairment for each part of a quote's rating."""
    return [
        {
            "description": "",
            "kind": debit.kind,
            "amount": round((amount - 1) * 100, 9) if name == "multiple" else float(amount),
            "years": years,
        }
        for name, (debit, amount, years) in Rating(rating).parts.items()
    ]


def describe(row: Mapping[str, Any]) -> str:
    unit = KINDS[row["kind"]][0]
    amount = f"{row['amount']:+g}{'' if unit[0] == '%' else ' '}{unit}"
    return amount + (f" for {words.years(row['years'])}" if row["years"] else "")
