from django.db import models

from underwriting.models.columns import json_field, user_field


class Person(models.Model):
    """Someone whose life the office has been asked to cover. Cases and policies point here.

    Change one through ``underwriting.people.records``, which keeps its indexes and its history.
    """

    name = models.CharField(max_length=200, blank=True, help_text="Empty if a book gave none.")
    former_names = json_field(null=True, help_text="For an erasure to look for.")
    birth_date = models.DateField(null=True, db_index=True)
    birth_year = models.SmallIntegerField(null=True, help_text="Roughly, if only an age is known.")
    sex = models.CharField(max_length=6, blank=True)
    address = models.TextField(blank=True)
    email = models.CharField(max_length=254, blank=True)
    telephone = models.CharField(max_length=40, blank=True)
    death_date = models.DateField(null=True)

    # The name in a form that its usual variants share, and without case or accents.
    name_key = models.CharField(max_length=200, blank=True, db_index=True)
    search_text = models.TextField(blank=True)
    # A duplicate keeps its row, so that its name still matches and the merge can be undone.
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="duplicates")
    takeover = models.PositiveIntegerField(
        null=True, db_index=True, help_text="The id of the job, if a book brought them."
    )
    revision = models.PositiveIntegerField(default=1)
    created_at = models.DateTimeField(auto_now_add=True)
    erased_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "people"
        indexes = [
            # A search reads this alone, and not the wider rows.
            models.Index(fields=["merged_into", "id", "search_text"], name="people_by_name"),
            models.Index(
                fields=["death_date"], condition=models.Q(death_date__isnull=False), name="the_dead"
            ),
        ]

    def __str__(self) -> str:
        return self.name or f"Person {self.pk}"

    def survivor(self) -> "Person":
        """The record that stands for this person: this one, unless it was merged into another."""
        person = self
        while person.merged_into:
            person = person.merged_into
        return person


class PersonEvent(models.Model):
    """One line of a person's history. Its facts are ids and names of fields, and so stay."""

    class Action(models.TextChoices):
        CHANGED = "changed"
        MERGED = "merged"
        PARTED = "parted"
        TOLD_APART = "told_apart"
        DEATH_NOTIFIED = "death_notified"
        DEATH_WITHDRAWN = "death_withdrawn"
        ERASED = "erased"

    person = models.ForeignKey(Person, models.CASCADE, related_name="events")
    action = models.CharField(max_length=20, choices=Action)
    facts = json_field(default=dict)
    user = user_field()
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.action


class Distinction(models.Model):
    """A user's word that two people are not the same. It holds as far as their authority did."""

    first = models.ForeignKey(Person, models.CASCADE, related_name="+")
    second = models.ForeignKey(Person, models.CASCADE, related_name="+")
    user = user_field()
    is_final = models.BooleanField(help_text="Whether the user had no limits.")
    sum_limit = models.DecimalField(max_digits=15, decimal_places=2, null=True)
    at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["first", "second"], name="distinction_is_unique"),
            models.CheckConstraint(
                condition=models.Q(first__lt=models.F("second")), name="distinction_is_in_order"
            ),
        ]

    def __str__(self) -> str:
        return f"People {self.first_id} and {self.second_id} differ"
