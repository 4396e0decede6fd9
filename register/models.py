from typing import Any

import polars as pl
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from bases.models import Basis
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.jobs.models import Job
from portfolios.models import Portfolio, signed_calculations
from terms.status import ClaimStatus, PolicyStatus
from underwriting.models import Document, Person
from underwriting.models.cases import Case
from underwriting.models.columns import json_field, user_field
from underwriting.models.products import Product

_STATUSES = [(status.value, status.label) for status in PolicyStatus]


class Policy(models.Model):
    """As it was issued or taken over. Its events say what has happened since."""

    number = models.CharField(max_length=100, unique=True)
    case = models.OneToOneField(Case, models.PROTECT, null=True, related_name="policy")
    # The life assured. A policy from a book with no names has none until one is needed.
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="policies")
    policyholder = json_field(null=True, help_text="Who owns it, if the life assured does not.")
    beneficiaries = json_field(null=True, help_text="Each with a share of a death claim.")
    takeover = models.PositiveIntegerField(null=True, db_index=True, help_text="The job's id.")
    basis = models.ForeignKey(Basis, models.PROTECT, related_name="+")
    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="+")
    currency = models.CharField(max_length=3, blank=True)
    start_date = models.DateField()
    terms = json_field(help_text="The cells of its row in a policy file.")
    instalment_factor = models.FloatField(null=True, help_text="Null for equal parts.")
    opening_status = models.CharField(
        max_length=12, choices=_STATUSES, default=PolicyStatus.IN_FORCE.value
    )
    opening_exit = models.DateField(null=True, help_text="If it had left when it was taken over.")
    created_at = models.DateTimeField(auto_now_add=True)

    owner = user_field()
    review_on = models.DateField(null=True)
    search_text = models.TextField()
    erased_at = models.DateTimeField(null=True)

    # These follow from the events, and are kept here for lists.
    revision = models.PositiveIntegerField(default=1)
    status = models.CharField(max_length=12, choices=_STATUSES, default=PolicyStatus.IN_FORCE.value)
    plan = models.CharField(max_length=20)
    sum_assured = models.DecimalField(max_digits=15, decimal_places=2)
    ends_on = models.DateField(null=True, help_text="The first day without cover.")
    matures = models.BooleanField(default=False)

    class Meta:
        db_table = "underwriting_policy"
        ordering = ["-pk"]
        verbose_name_plural = "policies"
        indexes = [
            # A page of the list is found from this alone, whatever state is asked for.
            models.Index(
                fields=["status", "id", "start_date", "ends_on", "matures"], name="policy_state"
            ),
            models.Index(fields=["owner", "review_on"]),
            models.Index(
                fields=["status", "ends_on"], condition=models.Q(matures=True), name="policy_due"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def locked(self) -> "Policy":
        """The policy as it now stands, which nobody else can change until the transaction ends.

        Every writer takes this lock, as does the undoing of a takeover, which may have come first.
        """
        if policy := Policy.objects.select_for_update().filter(pk=self.pk).first():
            return policy
        raise ConflictError({"policy": "Its takeover has just been undone, so it has gone."})


class PolicyEvent(models.Model):
    """Database triggers refuse to change or delete it. A mistake is put right by a reversal.

    They let only an erasure through, to take out a claim's working.
    """

    policy = models.ForeignKey(Policy, models.PROTECT, related_name="events")
    number = models.PositiveIntegerField(help_text="From 1. Two writers cannot both take one.")
    kind = models.CharField(max_length=14)
    date = models.DateField()
    status = models.CharField(max_length=12, choices=_STATUSES, help_text="From that date.")
    terms = json_field(null=True, help_text="All of them from that date, if any changed.")
    figures = json_field(help_text="What the user was shown.")
    reminder = json_field(null=True, help_text="The date of review before and after, if it moved.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    user = user_field()
    approved_by = user_field(null=True)
    recorded_at = models.DateTimeField(auto_now_add=True)
    # True in the demonstration office, and else null. Such a row can be deleted.
    synthetic = models.BooleanField(null=True)
    # So can a notice of death that its policy's own takeover wrote, which an undo takes away.
    takeover = models.PositiveIntegerField(null=True)

    class Meta:
        db_table = "underwriting_policyevent"
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["policy", "number"], name="event_is_unique")]

    def __str__(self) -> str:
        return f"Event {self.number}"

    def save(self, *arguments: Any, **options: Any) -> None:
        product = self.policy.product
        self.synthetic = True if product and product.synthetic else None
        super().save(*arguments, **options)

    @property
    def comment(self) -> str:
        return self.note.text if hasattr(self, "note") else ""

    @property
    def reason(self) -> str:
        """That which the client is told, without the office's own comment."""
        return self.note.reason if hasattr(self, "note") else ""


class PolicyNote(models.Model):
    """A user's words on an event. They are kept apart, so that they can be erased."""

    event = models.OneToOneField(PolicyEvent, models.PROTECT, primary_key=True, related_name="note")
    text = models.TextField()
    reason = models.TextField(blank=True, default="", help_text="The part that a letter states.")
    person_changes = json_field(null=True, help_text="By a correction: [before, after] for each.")

    class Meta:
        db_table = "underwriting_policynote"

    def __str__(self) -> str:
        return f"Note on event {self.pk}"


class Claim(models.Model):
    """A claim on a policy, for its person's death. Each of its steps is an event on the policy."""

    policy = models.OneToOneField(Policy, models.PROTECT, related_name="claim")
    notified_on = models.DateField(help_text="When the office was told.")
    notified_by = user_field()
    # Erasure removes these four.
    cause = models.CharField(max_length=10, blank=True)
    reason = models.TextField(blank=True, help_text="For a refusal, or for another amount.")
    payees = json_field(default=list)
    payment_reference = models.CharField(max_length=100, blank=True)
    has_new_payees = models.BooleanField(default=False, help_text="Since it was decided.")
    is_historic = models.BooleanField(
        default=False, help_text="Admitted before payments were recorded, and so taken as paid."
    )

    # These follow from the events, and are kept here for lists.
    status = models.CharField(
        max_length=10, choices=[(status.value, status.label) for status in ClaimStatus]
    )
    death_date = models.DateField()
    amount = models.DecimalField(
        max_digits=15, decimal_places=2, null=True, help_text="An estimate, until it is decided."
    )
    paid_on = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["status", "notified_on"])]

    def __str__(self) -> str:
        return f"Claim on {self.policy}"


class Referral(models.Model):
    """An event that waits for approval. Until it is closed, no other user can record one."""

    policy = models.OneToOneField(Policy, models.PROTECT, related_name="referral")
    request = json_field()
    figures = json_field()
    reasons = json_field()
    user = user_field()
    referred_to = user_field(null=True, help_text="Null if anyone may approve it.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        db_table = "underwriting_referral"

    def __str__(self) -> str:
        return f"Referral {self.pk}"


class ClosedReferral(models.Model):
    """One that never became an event. It has no effect, and is kept to be read."""

    class Outcome(models.TextChoices):
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    policy = models.ForeignKey(Policy, models.PROTECT, related_name="closed_referrals")
    kind = models.CharField(max_length=14)
    date = models.DateField(help_text="On which it would have taken effect.")
    summary = models.TextField()
    comment = models.TextField(blank=True, help_text="The referrer's.")
    user = user_field()
    outcome = models.CharField(max_length=10, choices=Outcome)
    answer = models.TextField(blank=True, help_text="Why it was closed.")
    closed_by = user_field()
    closed_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        db_table = "underwriting_closedreferral"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Closed referral {self.pk}"


class Takeover(Job):
    """Loads a portfolio into the register of policies: all of it, or nothing."""

    noun = "takeover"
    route = "takeover"

    portfolio = models.ForeignKey(Portfolio, models.SET_NULL, null=True, related_name="takeovers")
    name = models.CharField(max_length=200)
    options = models.JSONField(encoder=DjangoJSONEncoder)
    controls = models.JSONField(default=dict)
    problems = models.JSONField(default=list, help_text="The first few.")
    remarks = models.JSONField(default=list, help_text="The first few, on rows that were taken.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta(Job.Meta):
        db_table = "valuation_takeover"

    def __str__(self) -> str:
        return f"Takeover {self.pk}"

    def require_deletable(self, user: User) -> None:
        """Refuses once one of its policies has been worked on, or signed for.

        They are locked first, so work that is under way is waited for, and later work finds none.
        """
        list(self.policies.select_for_update().values_list("pk"))
        self._require_untouched()
        self._require_unsigned()

    @property
    def policies(self) -> models.QuerySet[Policy]:
        return Policy.objects.filter(takeover=self.pk)

    def _require_untouched(self) -> None:
        """Refuses if a policy has an event, a referral or a paper, or has been changed.

        A claim that the takeover itself opened does not count, until someone has added to it.
        """
        work: list[models.QuerySet[Any]] = [
            PolicyEvent.objects.filter(takeover=None),
            Referral.objects.all(),
            ClosedReferral.objects.all(),
            Document.objects.all(),
            Claim.objects.exclude(cause="", payees=[]),
        ]
        numbers = [
            rows.filter(policy__takeover=self.pk).values_list("policy__number", flat=True)
            for rows in work
        ]
        changed = self.policies.filter(revision__gt=1).annotate(notices=models.Count("events"))
        changed = changed.filter(revision__gt=models.F("notices") + 1)
        numbers.append(changed.values_list("number", flat=True))
        for worked_on in numbers:
            if number := worked_on.first():
                message = f"Policy {number} has been worked on, so this cannot be undone."
                raise ConflictError({"takeover": message})

    def _require_unsigned(self) -> None:
        """Refuses if a signed valuation or projection has counted any of its policies.

        The rows themselves are compared, since an export of the register can be uploaded again.
        A calculation on the file that was taken over owes nothing to the register.
        """
        own_file = self.portfolio.sha256 if self.portfolio else None
        signed = signed_calculations(read_since=self.created_at)
        runs = [run for run in signed if run.portfolio.sha256 != own_file]
        if not runs:
            return
        policies = pl.DataFrame(
            list(self.policies.values_list("number", "start_date")),
            schema={"policy_id": pl.String, "issue_date": pl.Date},
            orient="row",
        )
        for run in runs:
            if run.portfolio.holds_any(policies):
                name = f"{run.noun.capitalize()} {run.pk}"
                message = f"{name} is signed and counts these policies, so this cannot be undone."
                raise ConflictError({"takeover": message})

    def owned_rows(self) -> list[models.QuerySet[Any]]:
        return [*self.rows_of_policies(), self.policies.only("pk")]

    def rows_of_policies(self) -> list[models.QuerySet[Any]]:
        """What the takeover itself may have added to its policies."""
        return [
            Claim.objects.filter(policy__takeover=self.pk),
            PolicyEvent.objects.filter(policy__takeover=self.pk),
        ]


class Naming(Job):
    """Gives names, from a portfolio's file, to those of a book's policies that have none."""

    noun = "naming"

    takeover = models.ForeignKey(Takeover, models.CASCADE, related_name="namings")
    portfolio = models.ForeignKey(Portfolio, models.SET_NULL, null=True, related_name="+")
    controls = models.JSONField(default=dict)
    remarks = models.JSONField(default=list, help_text="The first few.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Naming {self.pk}"
