"""A version of the guide, ready to be looked things up in."""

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
        """Each name also without its punctuation, unless two entries would then share it."""
        exact = {plain(name): entry for entry in self.entries for name in entry.names}
        loose: dict[str, dict[str, Entry]] = {}
        for name, entry in exact.items():
            loose.setdefault(unpunctuated(name), {})[entry.code] = entry
        return {
            n: e for n, own in loose.items() if n and len(own) == 1 for e in own.values()
        } | exact

    def entry(self, name: str) -> Entry | None:
        """By its code, or any of its names."""
        return self.by_name.get(plain(name)) or self.by_name.get(unpunctuated(name))

    def search(self, text: str) -> list[Entry]:
        wanted = plain(text)
        return [each for each in self.entries if any(wanted in plain(name) for name in each.names)]


def edition(version: int | None = None) -> Edition:
    """The latest, unless one is named."""
    rows = Guide.objects.filter(**{} if version is None else {"version": version})
    found = rows.values_list("pk", "created_at").first()
    return _loaded(*found) if found else Edition(0, [])


@lru_cache(maxsize=16)
def _loaded(pk: int, created_at: datetime) -> Edition:
    """A version never changes. Its time of saving tells it from another database's."""
    saved = Guide.objects.get(pk=pk)
    return Edition(saved.version, from_json(list[Entry], saved.entries))
