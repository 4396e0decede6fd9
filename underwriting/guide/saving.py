"""Every change to the guide is its next version."""

from typing import Any

from actuarial import InputError
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.fields import validated
from foundation.records import as_json, from_json
from underwriting.guide.entries import Entry, plain
from underwriting.guide.finding import Edition, edition
from underwriting.guide.serializers import GuideEntrySerializer, GuideSerializer
from underwriting.models import Guide

NAME = "Rating guide"


def save_guide(*, user: User | None, data: Any, after: int | None = None) -> Guide:
    """``after`` is the version that the user saw. A newer one is not overwritten."""
    values, latest = validated(GuideSerializer, data), Guide.objects.first()
    if after is not None and after != (latest.version if latest else 0):
        message = "Somebody has saved a newer version of the guide. Look at it, and try again."
        raise ConflictError({"version": message})
    entries = sorted(from_json(list[Entry], values["entries"]), key=lambda each: plain(each.name))
    made = Guide(name=NAME, change=values["change"], entries=as_json(entries), created_by=user)
    return made.add(replaces=latest)


def save_entry(*, user: User, data: Any, code: str, after: int, change: str = "") -> Guide:
    """Adds an entry, or replaces the one with ``code``, whose code stays."""
    entry = validated(GuideEntrySerializer, data | ({"code": code} if code else {}))
    others = [as_json(each) for each in edition().entries if each.code != code]
    change = change or f"{'Changed' if code else 'Added'} {entry['code']}."
    try:
        return save_guide(
            user=user, data={"entries": [*others, entry], "change": change}, after=after
        )
    except InputError as refusal:
        own = f"entries.{len(others)}."
        raise refusal.renamed({name: name.removeprefix(own) for name in refusal.errors}) from None


def remove_entry(*, user: User, code: str, after: int) -> Guide:
    others = [as_json(each) for each in edition().entries if each.code != code]
    return save_guide(
        user=user, data={"entries": others, "change": f"Removed {code}."}, after=after
    )


def differences(before: Edition, entries: list[Entry]) -> dict[str, list[str]]:
    """The codes that would be added, changed and removed."""
    old, new = ({each.code: each for each in listed} for listed in (before.entries, entries))
    return {
        "added": [code for code in new if code not in old],
        "changed": [code for code in new if code in old and new[code] != old[code]],
        "removed": [code for code in old if code not in new],
    }
