"""The part of an upgrade that needs today's rules, and so cannot be a migration."""

from django.db import transaction

from register.policies import deaths
from underwriting.models import PersonEvent
from underwriting.people import records


def open_overlooked_claims() -> None:
    """Opens a claim on each other policy of a person whose death an earlier release recorded.

    The migration marks those deaths, and each mark goes once it has been followed.
    """
    for note in PersonEvent.objects.filter(facts__to_follow=True):
        with transaction.atomic():
            deaths.follow(records.locked(note.person.survivor()), note.user)
            note.facts = {}
            note.save(update_fields=["facts"])
