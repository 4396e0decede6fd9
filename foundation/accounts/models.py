import base64
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models


class Role(models.TextChoices):
    UNDERWRITER = "underwriter"
    ACTUARY = "actuary"
    ADMIN = "admin"


# A new underwriter's limits, until an admin sets others.
STARTING_LIMITS = {"sum_limit": Decimal(500_000), "extra_mortality_limit": 200}


class User(AbstractUser):
    role = models.CharField(max_length=12, choices=Role, default=Role.UNDERWRITER)
    full_name = models.CharField(max_length=150, blank=True)
    # The most that the user may offer or approve. Null is no limit.
    sum_limit = models.DecimalField(max_digits=15, decimal_places=2, null=True)
    extra_mortality_limit = models.PositiveIntegerField(null=True, help_text="In per cent.")

    class Meta:
        ordering = ["username"]

    def __str__(self) -> str:
        return self.full_name or self.username

    def save(self, **options: Any) -> None:
        if self._state.adding and self.is_superuser:  # as made by `manage.py createsuperuser`
            self.role = Role.ADMIN
        super().save(**options)

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def is_actuary(self) -> bool:
        """An admin may do all that an actuary may."""
        return self.role in (Role.ACTUARY, Role.ADMIN)


class Office(models.Model):
    """The insurer whose name heads letters and reports. There is one row, once it is named."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    logo = models.TextField(blank=True, help_text="A small PNG, in base 64.")

    def __str__(self) -> str:
        return self.name

    @property
    def logo_png(self) -> bytes:
        return base64.b64decode(self.logo)

    @classmethod
    def get(cls) -> "Office":
        return cls.objects.first() or cls(pk=1)
