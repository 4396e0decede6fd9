"""A loading and a surrender scale, which a product or a request may give."""

from collections.abc import Mapping
from typing import Any

from actuarial import Method, SurrenderScale
from actuarial.reserves import SURRENDER_METHODS
from actuarial.surrender import SCALE_BASES
from foundation import fields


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


def scale_of(values: Mapping[str, Any] | None) -> SurrenderScale | None:
    return SurrenderScale(**{**values, "method": Method(values["method"])}) if values else None
