"""Finds the other cases on one life, by name and date of birth."""

import re
import unicodedata
from dataclasses import dataclass

from django.db.models import Q

from underwriting.models import Case

_TITLES = {"mr", "mrs", "ms", "miss", "mx", "dr", "prof", "rev", "sir"}
# Letters that have no accent to drop, but are often typed as others.
_PLAINER = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i"})
_MOST_SHOWN = 10


def searchable(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def key_of(name: str) -> str:
    """The words of a name, without their order, case, accents, punctuation or title."""
    kept = (
        each if unicodedata.category(each)[0] in "LMN" else " "
        for each in re.sub(r"['’ʼ`\u200b-\u200f\xad]", "", searchable(name)).translate(_PLAINER)
    )
    found = "".join(kept).split()
    return " ".join(sorted([word for word in found if word not in _TITLES] or found))[:200]


@dataclass(frozen=True)
class Others:
    """``same`` count against a user's limits. ``alike`` are only shown."""

    same: list[Case]
    alike: list[Case]

    @property
    def shown(self) -> list[Case]:
        return [*self.same, *self.alike][:_MOST_SHOWN]


def others(case: Case) -> Others:
    if not case.life_key:
        return Others([], [])
    near = Q(life_key=case.life_key) | (Q(birth_date=case.birth_date) if case.birth_date else Q())
    rows = Case.objects.filter(near).exclude(pk=case.pk).exclude(life_key="").order_by("-pk")
    names = ("reference", "applicant", "status", "life_key", "birth_date", "age", "start_date")
    same, alike = [], []
    for other in rows.only(*names, "sum_assured"):
        if _is_same_name(case.life_key, other.life_key) and _could_be_born_together(case, other):
            same.append(other)
        elif _words(case.life_key) & _words(other.life_key):
            alike.append(other)
    return Others(same, alike)


def _words(key: str) -> set[str]:
    return {word for word in key.split() if len(word) > 1}


def _is_same_name(one: str, other: str) -> bool:
    """A middle name may be left out, and a first name be an initial."""
    fewer, more = sorted(
        (one.split(), other.split()), key=lambda name: (len(name), len("".join(name)))
    )
    if one == other:
        return True
    fits = all(any(each == word or each[0] == word for each in more) for word in fewer)
    return fits and len(fewer) > 1 and bool(_words(one) & _words(other))


def _could_be_born_together(one: Case, other: Case) -> bool:
    """Where a case has only an age, the years of birth may differ by two, as age rules do."""
    if one.birth_date and other.birth_date:
        return one.birth_date == other.birth_date
    return abs((one.start_date.year - one.age) - (other.start_date.year - other.age)) <= 2
