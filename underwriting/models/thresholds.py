from django.db import models


class Thresholds(models.Model):
    """What a user with limits may not pass alone. There is one row, once it has been needed.

    Its fields are described in ``authority.settings``.
    """

    backdating_days = models.PositiveIntegerField(default=30)
    forward_days = models.PositiveIntegerField(default=180)
    largest_credit = models.PositiveIntegerField(default=25)
    largest_departure = models.PositiveIntegerField(default=50)
    rounding_share = models.FloatField(default=0.1)
    decline_years = models.PositiveIntegerField(default=5)
    reinstatement_days = models.PositiveIntegerField(default=180)
    cooling_off_days = models.PositiveIntegerField(default=30)
    early_claim_months = models.PositiveIntegerField(default=24)
    offer_days = models.PositiveIntegerField(default=60)

    def __str__(self) -> str:
        return "Thresholds"

    @classmethod
    def get(cls) -> "Thresholds":
        return cls.objects.first() or cls(pk=1)

    @classmethod
    def locked(cls) -> "Thresholds":
        """Two users who each add cover to one life must not both miss the other's.

        Whoever uses their authority holds this row until they commit, so they take turns.
        """
        return cls.objects.select_for_update().get_or_create(pk=1)[0]
