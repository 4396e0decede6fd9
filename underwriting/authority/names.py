"""Whether two names could be one person's. In doubt they are, since that only asks for approval."""

import re
import unicodedata
from itertools import permutations

_TITLES = {"mr", "mrs", "ms", "miss", "mx", "dr", "prof", "rev", "sir"}
# Letters that have no accent to drop, but are often typed as others.
_PLAINER = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i"})
_MOST_REORDERED = 5


def searchable(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words(name: str) -> list[str]:
    """Without their case, accents, punctuation or title."""
    kept = (
        each if unicodedata.category(each)[0] in "LMN" else " "
        for each in re.sub(r"['’ʼ`\u200b-\u200f\xad]", "", searchable(name)).translate(_PLAINER)
    )
    found = "".join(kept).split()
    return [word for word in found if word not in _TITLES] or found


def _spelt(text: str) -> str:
    """Müller is also typed Mueller, and Håkon is typed Haakon."""
    return re.sub(r"(?<=[ou])e+|(?<=a)[ae]+", "", text)


def spelt_words(text: str) -> list[str]:
    """Its words, in a form that their usual spellings share."""
    return [_spelt(word) for word in _words(text)]


def key_of(name: str) -> str:
    """For an index: the letters that no spacing, order or spelling of an accent changes."""
    letters = sorted("".join(_words(name)))
    return "".join([each for each in letters if each not in "ae"] or sorted({*letters}))[:200]


def is_respelt(one: str, other: str) -> bool:
    """The whole of one name, however it is spaced, ordered or spelt."""
    return key_of(one) == key_of(other) and bool(_run_together(one) & _run_together(other))


def _run_together(name: str) -> set[str]:
    words = _words(name)
    orders = permutations(words) if len(words) <= _MOST_REORDERED else [words, sorted(words)]
    return {_spelt("".join(order)) for order in orders}


def is_same(one: str, other: str) -> bool:
    """A middle name may also be left out, and a first name be an initial."""
    if is_respelt(one, other):
        return True
    both = _joined(_words(one), _words(other)), _joined(_words(other), _words(one))
    fewer, more = sorted(both, key=lambda name: (len(name), len("".join(name))))
    fits = all(any(word in (each, each[0]) for each in more) for word in fewer)
    return fits and len(fewer) > 1 and any(len(word) > 1 for word in {*fewer} & {*more})


def _joined(words: list[str], other: list[str]) -> list[str]:
    """Two words that the other name writes as one become one."""
    whole = {_spelt(word) for word in other}
    found: list[str] = []
    for word in words:
        if found and _spelt(found[-1] + word) in whole - {_spelt(found[-1])}:
            found[-1] += word
        else:
            found.append(word)
    return [_spelt(word) for word in found]


def share_a_word(one: str, other: str) -> bool:
    return any(len(word) > 1 for word in {*_words(one)} & {*_words(other)})
