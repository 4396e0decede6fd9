from django.db import models
from django.utils import timezone


class Action(models.TextChoices):
    SIGNED_IN = "signed_in", "Signed in"
    SIGN_IN_FAILED = "sign_in_failed", "Failed to sign in"
    SIGNED_OUT = "signed_out", "Signed out"
    USER_ADDED = "user_added", "Added a user"
    USER_CHANGED = "user_changed", "Changed a user"
    LINK_MADE = "link_made", "Made a password link"
    TOKEN_MADE = "token_made", "Made a token"
    TOKEN_REVOKED = "token_revoked", "Revoked a token"
    SETTING_CHANGED = "setting_changed", "Changed a setting"
    VERSION_SAVED = "version_saved", "Saved a version"
    SIGNED_OFF = "signed_off", "Signed off"
    SUPERSEDED = "superseded", "Superseded"
    EVENT_RECORDED = "event_recorded", "Recorded an event"
    EVENT_REVERSED = "event_reversed", "Reversed an event"
    PERSON_CHANGED = "person_changed", "Changed a person"
    MERGED = "merged", "Merged people"
    PARTED = "parted", "Parted people"
    TOLD_APART = "told_apart", "Told people apart"
    DEATH_NOTIFIED = "death_notified", "Notified a death"
    DEATH_WITHDRAWN = "death_withdrawn", "Withdrew a death"
    POLICY_CHANGED = "policy_changed", "Changed a policy"
    CLAIM_CHANGED = "claim_changed", "Changed a claim"
    VIEWED = "viewed", "Viewed"
    DOWNLOADED = "downloaded", "Downloaded"
    EXPORTED = "exported", "Exported"
    ERASED = "erased", "Erased"
    DELETED = "deleted", "Deleted"
    BACKED_UP = "backed_up", "Took a backup"
    BACKUP_FLAWED = "backup_flawed", "Took a flawed backup"
    RESTORED = "restored", "Restored a backup"


class Channel(models.TextChoices):
    PAGE = "page"
    REST = "rest", "REST"
    COMMAND = "command"


class Entry(models.Model):
    """One line of the log. Database triggers refuse to change or delete it.

    Nothing can be erased from it, so it holds ids, and no text that was typed about a client.
    It has no foreign key, since it outlives whatever it names.
    """

    at = models.DateTimeField(default=timezone.now, db_index=True)
    user = models.CharField(max_length=150, blank=True, help_text="Their user name at the time.")
    action = models.CharField(max_length=20)
    subject = models.CharField(max_length=100, blank=True, help_text="As in an address: users/3.")
    detail = models.TextField(blank=True)
    channel = models.CharField(max_length=10)
    address = models.CharField(max_length=45, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "entries"
        indexes = [
            models.Index(fields=["subject", "at"]),
            models.Index(fields=["user", "id"]),
            models.Index(fields=["action", "id"]),
        ]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"

    @property
    def action_label(self) -> str:
        """Where only a piece of the subject was deleted, the subject is still there."""
        path = self.detail.partition(" ")[0]
        whole = f"/{self.subject}"
        if (
            self.action == Action.DELETED
            and self.subject
            and path not in (whole, f"{whole}/delete")
        ):
            return "Deleted from"
        return Action(self.action).label

    @property
    def channel_label(self) -> str:
        return Channel(self.channel).label


class Privacy(models.Model):
    """The office's choice. There is one row, once an admin has made it."""

    restrict_medical = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "Privacy"

    @classmethod
    def get(cls) -> "Privacy":
        return cls.objects.first() or cls(pk=1)
