from functools import cached_property
from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from bases.models import Basis
from foundation.json import in_order
from foundation.storage.models import FilesField
from foundation.uploads.models import Upload
from foundation.versions.models import Versioned
from underwriting.terms.conditions import Conditions
from underwriting.terms.names import PAYMENTS_A_YEAR
from underwriting.terms.ratings import Rating


def _json(**options: Any) -> models.JSONField:
    return models.JSONField(encoder=DjangoJSONEncoder, **options)


def _user(**options: Any) -> models.ForeignKey:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", **options)


class Product(Versioned):
    """Its fields are described in ``products.ProductSerializer``."""

    description = models.TextField(blank=True)
    basis = models.ForeignKey(Basis, models.PROTECT, related_name="products")
    currency = models.CharField(max_length=3, blank=True)
    plans = _json()
    limits = _json(default=dict)
    loading = _json(null=True)
    rate_book = _json(default=list)
    premium_factors = _json(default=dict)
    debt_shapes = _json()
    largest_debt = models.FloatField()
    debt_step = models.FloatField()
    fall_step = models.FloatField()
    premium_step = models.DecimalField(max_digits=9, decimal_places=2)
    accident_rate = models.FloatField()
    surrender = _json(null=True)
    waiting = _json(null=True)

    @cached_property
    def conditions(self) -> Conditions:
        values = {name: getattr(self, name) for name in Conditions.__dataclass_fields__}
        return Conditions(
            **values | {"premium_factors": in_order(self.premium_factors, PAYMENTS_A_YEAR)}
        )


class Case(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft"
        REFERRED = "referred"
        APPROVED = "approved"
        OFFERED = "offered"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        POSTPONED = "postponed"
        NOT_TAKEN_UP = "not_taken_up", "Not taken up"

    reference = models.CharField(max_length=40, unique=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT)
    # Rises with every change, so that a change made to an older copy can be refused.
    revision = models.PositiveIntegerField(default=1)

    applicant = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    birth_date = models.DateField(null=True)
    notes = models.TextField(blank=True)
    # The applicant and reference without case or accents, which SQLite cannot ignore by itself.
    search_text = models.TextField()

    product = models.ForeignKey(Product, models.PROTECT, related_name="+")
    age = models.PositiveSmallIntegerField()
    start_date = models.DateField()
    sex = models.CharField(max_length=6, blank=True)
    smoker = models.BooleanField(null=True)
    plan = models.CharField(max_length=20)
    term = models.PositiveSmallIntegerField(null=True)
    premium_term = models.PositiveSmallIntegerField(null=True)
    loan_interest = models.FloatField(null=True)
    sum_assured = models.DecimalField(max_digits=15, decimal_places=2)
    frequency = models.CharField(max_length=12, default="yearly")
    impairments = _json(default=list)
    rating = _json(default=dict, help_text="What the impairments add up to.")
    extra_mortality = models.FloatField(help_text="The whole rating, in per cent, for limits.")

    owner = _user()
    terms_set_by = _user(help_text="Who last changed the cover or the rating.")
    referred_by = _user(null=True)
    approved_by = _user(null=True)
    accepted_offer = models.ForeignKey("Offer", models.PROTECT, null=True, related_name="+")
    death_date = models.DateField(null=True)
    claim = _json(null=True)

    idempotency_key = models.CharField(max_length=200, blank=True)
    request_digest = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    erased_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-updated_at", "-pk"]
        indexes = [
            models.Index(fields=["-updated_at", "-id"]),
            models.Index(fields=["status", "-updated_at", "-id"]),
            models.Index(fields=["owner", "-updated_at", "-id"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["owner", "idempotency_key"],
                condition=~models.Q(idempotency_key=""),
                name="one_case_for_each_idempotency_key",
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def rating_in_words(self) -> str:
        return str(Rating(self.rating))

    @property
    def rating_understood(self) -> str:
        return Rating(self.rating).understood

    @property
    def current_offers(self) -> list["Offer"]:
        return list(self.offers.filter(withdrawn_at=None).select_related("product"))


class Offer(models.Model):
    """A quote, frozen with all that went into it. Only its withdrawal is ever recorded."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="offers")
    number = models.PositiveSmallIntegerField()
    product = models.ForeignKey(Product, models.PROTECT, related_name="+")
    request = _json(help_text="A quote request that gives this answer again.")
    answer = _json()  # Read it with `cases.offers.quote_of`.
    software_version = models.CharField(max_length=20)
    created_by = _user()
    created_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["case", "number"], name="offer_is_unique")]

    def __str__(self) -> str:
        return f"Offer {self.number}"


class Event(models.Model):
    """One line of a case's history. Database triggers refuse to change or delete it."""

    # What is recorded of the case, in the order shown. The second group identifies the applicant.
    FIGURES = (
        *("reference", "status", "age", "start_date", "sex", "smoker", "plan", "term"),
        *("premium_term", "loan_interest", "sum_assured", "frequency", "product", "rating"),
    )
    PERSONAL = ("applicant", "address", "birth_date", "notes", "impairments")

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    at = models.DateTimeField(auto_now_add=True)
    user = _user()
    user_name = models.CharField(max_length=320)
    action = models.CharField(max_length=30)
    changes = _json(default=dict, help_text="[before, after] for each field.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.action

    @property
    def all_changes(self) -> dict[str, Any]:
        personal = self.personal.changes if hasattr(self, "personal") else {}
        remarks = sorted(self.changes, key=lambda name: (len(name), name))  # offer_9, offer_10
        return in_order(self.changes | personal, (*self.FIGURES, *remarks, *self.PERSONAL))

    @property
    def comment(self) -> str:
        return self.personal.comment if hasattr(self, "personal") else ""


class PersonalDetails(models.Model):
    """The part of an event that identifies the applicant.

    Triggers refuse to change it, and allow it to be deleted only once the case is erased.
    """

    event = models.OneToOneField(Event, models.PROTECT, primary_key=True, related_name="personal")
    changes = _json(default=dict)
    comment = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Details of event {self.pk}"


class Batch(Upload):
    """A file of cases, quoted by a worker."""

    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="+")
    results = FilesField(null=True)
    quoted = models.PositiveIntegerField(default=0)
    refused = models.PositiveIntegerField(default=0)
