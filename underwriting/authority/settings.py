"""The thresholds, as an admin sets them."""

from typing import Any

from foundation import fields
from underwriting.models import Thresholds


def _days(help_text: str, least: int = 0) -> fields.Whole:
    return fields.Whole(min_value=least, max_value=36_600, help_text=help_text)


class ThresholdsSerializer(fields.Strict):
    """Past any of these but the last, a user who has limits needs approval."""

    backdating_days = _days("How far back cover may start, be put back or change its terms.")
    forward_days = _days("How far ahead cover may start.")
    largest_credit = fields.Whole(max_value=5000, help_text="In per cent of standard mortality.")
    largest_departure = fields.Whole(max_value=5000, help_text="From the guide, likewise.")
    rounding_share = fields.Share(help_text="Of an extra premium or a charge that may be forgone.")
    decline_years = fields.Whole(max_value=100, help_text="How long another's decline stands.")
    reinstatement_days = _days("How long after cover ends it may be put back.")
    cooling_off_days = _days("How long after its start a policy may be cancelled.")
    early_claim_months = fields.Whole(
        max_value=1200, help_text="How long after cover starts, or is put back, a death is early."
    )
    offer_days = _days("How long a new offer stays open.", least=1)


def save_thresholds(*, data: Any) -> Thresholds:
    """The thresholds, with the fields given changed."""
    present = ThresholdsSerializer(Thresholds.get()).data
    values = fields.validated(ThresholdsSerializer, fields.merged(present, data))
    return Thresholds.objects.update_or_create(pk=1, defaults=values)[0]
