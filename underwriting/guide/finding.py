"""A version of the guide, ready to be looked things up in."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache

from foundation.records import from_json
from underwriting.guide.entries import Entry, plain, unpunctuated
from underwriting.models import Guide


@dataclass(frozen=True)
class Edition:
    """Version 0 is that of an office with no guide."""

    version: int
    entries: list[Entry]

    @cached_property
    def by_name(self) -> dict[str, Entry]:
        """The entries by each name, and by that without punctuation unless two would share it."""
        exact = {plain(name): entry for entry in self.entries for name in entry.names}
        sharing: dict[str, dict[str, Entry]] = {}
        for name, entry in exact.items():
            sharing.setdefault(unpunctuated(name), {})[entry.code] = entry
        loose = {}
        for name, by_code in sharing.items():
            if name and len(by_code) == 1:
                (loose[name],) = by_code.values()
        return loose | exact

    def entry(self, name: str) -> Entry | None:
        """The entry with this code or name, if there is one."""
        return self.by_name.get(plain(name)) or self.by_name.get(unpunctuated(name))

    def search(self, text: str) -> list[Entry]:
        """The entries whose code or names hold some text."""
        wanted = plain(text)
        return [
            entry for entry in self.entries if any(wanted in plain(name) for name in entry.names)
        ]


# `edition`, or a copy of it that remembers its answers while many cases are judged.
Editions = Callable[[int | None], Edition]


def edition(version: int | None = None) -> Edition:
    """A version of the guide: the latest, unless one is named."""
    versions = Guide.objects.all()
    if version is not None:
        versions = versions.filter(version=version)
    key = versions.values_list("pk", "created_at").first()
    return _loaded(*key) if key else Edition(0, [])


@lru_cache(maxsize=16)
def _loaded(pk: int, created_at: datetime) -> Edition:
    """A saved version, which never changes. Its time tells it from another database's."""
    saved = Guide.objects.get(pk=pk)
    return Edition(saved.version, from_json(list[Entry], saved.entries))
