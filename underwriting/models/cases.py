from datetime import date
from typing import Any

from django.db import models
from django.utils import timezone

from foundation.json import in_order
from terms.ratings import Rating
from underwriting.models.columns import json_field, user_field
from underwriting.models.people import Person
from underwriting.models.products import Product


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

    # Every case has one. It is nullable so that SQLite could add it to a table that triggers name.
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="cases")
    # The applicant as the application gave them, which is what an approval is of.
    applicant = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    birth_date = models.DateField(null=True, db_index=True)
    notes = models.TextField(blank=True)
    # The applicant and reference without case or accents, which SQLite cannot ignore by itself.
    search_text = models.TextField()
    # The applicant's name in a form that its usual variants share. See `authority.names`.
    life_key = models.CharField(max_length=200, default="", db_index=True)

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
    impairments = json_field(default=list)
    rating = json_field(default=dict, help_text="What the impairments add up to.")
    extra_mortality = models.FloatField(help_text="The whole rating, in per cent, for limits.")
    credit = models.FloatField(default=0, help_text="What the credits take off it.")
    # Nullable, so that SQLite could add it without rebuilding a table that triggers name.
    departure = models.FloatField(null=True, help_text="How far its debits are from the guide's.")
    dropped = json_field(null=True, help_text="Coded rows that it once had. See `guide.dropping`.")
    exclusions = json_field(default=list)
    review_after = models.PositiveSmallIntegerField(null=True, help_text="Years from the start.")
    follow_up = models.DateField(null=True)

    owner = user_field()
    opened_by = user_field(null=True)
    authors = json_field(default=list, help_text="The ids of all who rated, priced or referred it.")
    cleared = json_field(default=list, help_text="The concerns known when it was authorised.")
    referred_to = user_field(null=True)
    terms_set_by = user_field(help_text="Who last changed the cover or the rating.")
    referred_by = user_field(null=True)
    approved_by = user_field(null=True)
    accepted_offer = models.ForeignKey("Offer", models.PROTECT, null=True, related_name="+")
    # Only the case's own `claim` routes use these two. The death itself is the person's.
    death_date = models.DateField(null=True)
    claim = json_field(null=True)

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
            models.Index(fields=["owner", "status", "-updated_at", "-id"]),
            models.Index(fields=["owner", "follow_up"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["opened_by", "idempotency_key"],
                condition=~models.Q(idempotency_key=""),
                name="one_case_for_each_idempotency_key",
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def life_assured(self) -> Person:
        """Its person, for code that relies on there being one."""
        assert self.person
        return self.person

    @property
    def is_open(self) -> bool:
        return self.status in ("draft", "referred", "approved", "offered")

    @property
    def pays_for_life(self) -> bool:
        """Whether its premiums have no last year."""
        return self.plan == "whole_life" and not self.premium_term

    @property
    def rating_in_words(self) -> str:
        return str(Rating(self.rating))

    @property
    def rating_understood(self) -> str:
        return Rating(self.rating).understood

    @property
    def current_offers(self) -> list["Offer"]:
        """The offers that have not been withdrawn."""
        offers = list(self.offers.filter(withdrawn_at=None))
        for offer in offers:  # Nearly all are on the case's own version, so a join would be wasted.
            if offer.product_id == self.product_id:
                offer.product = self.product
        return offers


class Offer(models.Model):
    """A quote, frozen with all that went into it. Only its withdrawal is ever recorded."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="offers")
    number = models.PositiveSmallIntegerField()
    product = models.ForeignKey(Product, models.PROTECT, related_name="+")
    request = json_field(help_text="A quote request that gives this answer again.")
    answer = json_field()  # Read it with `cases.offers.quote_of`.
    software_version = models.CharField(max_length=20)
    created_by = user_field()
    created_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True)
    expires_on = models.DateField(null=True, db_index=True, help_text="Its last day.")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["case", "number"], name="offer_is_unique")]

    def __str__(self) -> str:
        return f"Offer {self.number}"

    @property
    def has_expired(self) -> bool:
        return bool(self.expires_on and self.expires_on < timezone.localdate())


class Event(models.Model):
    """One line of a case's history. Database triggers refuse to change or delete it.

    They let only an erasure through, to take out the references.
    """

    # What is recorded of the case, in the order shown. The second group identifies the applicant.
    FIGURES = (
        *("reference", "status", "age", "start_date", "sex", "smoker", "plan", "term"),
        *("premium_term", "loan_interest", "sum_assured", "frequency", "product", "rating"),
        *("review_after", "follow_up", "owner"),
    )
    PERSONAL = ("applicant", "address", "birth_date", "notes", "impairments", "exclusions")
    # A download leaves the case as it was, so this does not count as a revision.
    LETTER_KEPT = "letter_kept"

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    at = models.DateTimeField(auto_now_add=True)
    user = user_field()
    user_name = models.CharField(max_length=320)
    action = models.CharField(max_length=30)
    changes = json_field(default=dict, help_text="[before, after] for each field.")
    # True in the demonstration office, and else null. Only such a row can be deleted.
    synthetic = models.BooleanField(null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.action

    def save(self, *arguments: Any, **options: Any) -> None:
        self.synthetic = self.case.product.synthetic or None
        super().save(*arguments, **options)

    @property
    def all_changes(self) -> dict[str, Any]:
        """Its changes with the personal ones, in the order in which they are shown."""
        personal = self.personal.changes if hasattr(self, "personal") else {}
        remarks = sorted(self.changes, key=lambda name: (len(name), name))  # offer_9, offer_10
        return in_order(self.changes | personal, (*self.FIGURES, *remarks, *self.PERSONAL))

    @property
    def postponed_until(self) -> date | None:
        """For a postponement, the day on which to look at the case again, if one was given."""
        if "until" not in self.changes:
            return None
        _, day = self.changes["until"]
        return date.fromisoformat(day)

    @property
    def comment(self) -> str:
        return self.personal.comment if hasattr(self, "personal") else ""


class PersonalDetails(models.Model):
    """The part of an event that identifies the applicant.

    Triggers refuse to change it, and allow it to be deleted only once the case is erased.
    """

    event = models.OneToOneField(Event, models.PROTECT, primary_key=True, related_name="personal")
    changes = json_field(default=dict)
    comment = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Details of event {self.pk}"
