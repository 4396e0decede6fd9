"""A policy's papers: its schedule and endorsements, and the letters on its events and its claim."""

from register.letters.giving import STEPS, claim_letter, event_letter, events_with_letters
from register.letters.paper import obstacle
from register.letters.schedules import endorsement, schedule

__all__ = [
    "STEPS",
    "claim_letter",
    "endorsement",
    "event_letter",
    "events_with_letters",
    "obstacle",
    "schedule",
]
