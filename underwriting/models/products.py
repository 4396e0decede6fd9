from functools import cached_property

from django.db import models

from bases.models import AssumptionSet, Basis
from foundation.json import in_order
from foundation.versions.models import Versioned
from terms.conditions import Conditions
from terms.names import PAYMENTS_A_YEAR
from underwriting.models.columns import json_field, user_field


class Product(Versioned):
    """Its fields are described in ``products.serializers``."""

    section = "products"

    description = models.TextField(blank=True)
    basis = models.ForeignKey(Basis, models.PROTECT, related_name="products")
    currency = models.CharField(max_length=3, blank=True)
    plans = json_field()
    limits = json_field(default=dict)
    loading = json_field(null=True)
    rate_book = json_field(default=list)
    premium_factors = json_field(default=dict)
    debt_shapes = json_field()
    largest_debt = models.FloatField()
    debt_step = models.FloatField()
    fall_step = models.FloatField()
    premium_step = models.DecimalField(max_digits=9, decimal_places=2)
    accident_rate = models.FloatField()
    surrender = json_field(null=True)
    waiting = json_field(null=True)
    grace_days = models.PositiveSmallIntegerField(default=0)
    suicide_months = models.PositiveSmallIntegerField(default=0)
    assumptions = models.ForeignKey(AssumptionSet, models.PROTECT, null=True, related_name="+")
    debts_by = models.CharField(max_length=20, default="net_premiums")
    synthetic = models.BooleanField(default=False, help_text="The demonstration office's.")

    @property
    def profit_assumptions(self) -> int | None:
        """The id of the assumptions on which its prices rest, if they rest on any."""
        return self.assumptions_id if self.conditions.is_by_profit else None

    @cached_property
    def conditions(self) -> Conditions:
        values = {name: getattr(self, name) for name in Conditions.__dataclass_fields__}
        return Conditions(
            **values | {"premium_factors": in_order(self.premium_factors, PAYMENTS_A_YEAR)}
        )


class Listing(models.Model):
    """Whether a product is on sale. It holds for every version of that name."""

    class State(models.TextChoices):
        ON_SALE = "on_sale", "On sale"
        STUDY = "study", "For study only"
        RETIRED = "retired"

    name = models.CharField(max_length=200, unique=True)
    state = models.CharField(max_length=10, choices=State, default=State.ON_SALE)
    is_default = models.BooleanField(default=False)
    created_by = user_field(null=True, help_text="Who last changed it. Null for a ready product.")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, name: str) -> "Listing":
        return cls.objects.filter(name=name).first() or cls(name=name)
