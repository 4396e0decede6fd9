from django.db import models

from foundation.storage.models import FilesField
from underwriting.models.cases import Case
from underwriting.models.columns import user_field


class Document(models.Model):
    """Evidence that was attached, or a letter as it was sent. Erasure deletes both."""

    class Kind(models.TextChoices):
        EVIDENCE = "evidence"
        OFFER = "offer", "Offer letter"
        DECLINE = "decline", "Decline letter"
        POSTPONEMENT = "postponement", "Postponement letter"
        SCHEDULE = "schedule", "Policy schedule"
        ENDORSEMENT = "endorsement"
        LAPSE = "lapse", "Lapse letter"
        SURRENDER = "surrender", "Surrender letter"
        CONVERSION = "conversion", "Conversion letter"
        MATURITY = "maturity", "Maturity letter"
        VOIDING = "voiding", "Voiding letter"
        CLAIM_NOTIFIED = "claim_notified", "Acknowledgement of claim"
        CLAIM_ADMITTED = "claim_admitted", "Admission of claim"
        CLAIM_DECLINED = "claim_declined", "Refusal of claim"
        CLAIM_PAID = "claim_paid", "Advice of payment"

    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="documents")
    # One table holds the papers of cases and of policies, so it names the register's models.
    policy = models.ForeignKey(
        "register.Policy", models.PROTECT, null=True, related_name="documents"
    )
    event = models.ForeignKey("register.PolicyEvent", models.PROTECT, null=True, related_name="+")
    claim = models.ForeignKey("register.Claim", models.PROTECT, null=True, related_name="documents")
    kind = models.CharField(max_length=14, choices=Kind)
    name = models.CharField(max_length=200)
    extension = models.CharField(max_length=4)
    file = FilesField()
    digest = models.CharField(max_length=64, blank=True, help_text="Of what a letter says.")
    parties_digest = models.CharField(
        max_length=64, blank=True, default="", help_text="Of the payees or owners that it names."
    )
    created_by = user_field()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name
