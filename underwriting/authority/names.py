"""Whether two names could be one person's. In doubt they are, since that only asks for approval."""

import re
import unicodedata
from difflib import SequenceMatcher
from itertools import pairwise, permutations

_TITLES = {"mr", "mrs", "ms", "miss", "mx", "dr", "prof", "rev", "sir"}
# Letters that have no accent to drop, but are often typed as others.
_PLAINER = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i"})
_MOST_REORDERED = 5
_LEAST_LIKENESS = 0.75


def searchable(text: str) -> str:
    """The text in lower case, with no accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words(name: str) -> list[str]:
    """The words of a name, without their case, accents, punctuation or title."""
    text = re.sub(r"['’ʼ`\u200b-\u200f\xad]", "", searchable(name)).translate(_PLAINER)
    words = "".join(letter if _is_in_a_word(letter) else " " for letter in text).split()
    return [word for word in words if word not in _TITLES] or words


def _is_in_a_word(character: str) -> bool:
    """Whether it is a letter, a mark or a number."""
    return unicodedata.category(character)[0] in "LMN"


def _spelt(text: str) -> str:
    """One form for all its usual spellings: Müller is also typed Mueller, and Håkon Haakon."""
    return re.sub(r"(?<=[ou])e+|(?<=a)[ae]+", "", text)


def spelt_words(text: str) -> list[str]:
    """Its words, in a form that their usual spellings share."""
    return [_spelt(word) for word in _words(text)]


def pieces(name: str) -> set[str]:
    """For an index: two names that are the same, but not just respelt, share one of these."""
    words = _words(name)
    joined = [first + second for first, second in pairwise(words)]
    return {_spelt(piece) for piece in (*words, *joined) if len(piece) > 1}


def key_of(name: str) -> str:
    """For an index: the letters that no spacing, order or spelling of an accent changes."""
    letters = sorted("".join(_words(name)))
    stable_letters = [letter for letter in letters if letter not in "ae"]
    return "".join(stable_letters or sorted(set(letters)))[:200]


def is_respelt(one: str, other: str) -> bool:
    """Whether one name is the whole of the other, however it is spaced, ordered or spelt."""
    return key_of(one) == key_of(other) and bool(_run_together(one) & _run_together(other))


def _run_together(name: str) -> set[str]:
    """The name with no spaces, in each order of its words."""
    words = _words(name)
    orders = permutations(words) if len(words) <= _MOST_REORDERED else [words, sorted(words)]
    return {_spelt("".join(order)) for order in orders}


def is_same(one: str, other: str) -> bool:
    """Whether two names agree, if a middle name may be left out and a first name be an initial."""
    if is_respelt(one, other):
        return True
    both = [_joined(_words(one), _words(other)), _joined(_words(other), _words(one))]
    shorter, longer = sorted(both, key=lambda words: (len(words), len("".join(words))))
    if len(shorter) < 2:
        return False
    words_and_initials = {*longer, *(word[0] for word in longer)}
    shares_a_whole_word = any(len(word) > 1 for word in set(shorter) & set(longer))
    return shares_a_whole_word and words_and_initials.issuperset(shorter)


def _joined(words: list[str], other: list[str]) -> list[str]:
    """The words, with any two that the other name writes as one made one."""
    others_words = {_spelt(word) for word in other}
    joined: list[str] = []
    for word in words:
        if joined and _spelt(joined[-1] + word) in others_words - {_spelt(joined[-1])}:
            joined[-1] += word
        else:
            joined.append(word)
    return [_spelt(word) for word in joined]


def share_a_word(one: str, other: str) -> bool:
    """Whether two names have a word in common that is more than an initial."""
    return any(len(word) > 1 for word in set(_words(one)) & set(_words(other)))


def look_alike(one: str, other: str) -> bool:
    """Whether most of their letters agree, as those of Jon Smyth and John Smith do."""
    as_given = [spelt_words(one), spelt_words(other)]
    # Sorting allows for another order, but makes one when a name's first letter differs.
    return _are_alike(*as_given) or _are_alike(*map(sorted, as_given))


def _are_alike(one: list[str], other: list[str]) -> bool:
    first, second = sorted([" ".join(one), " ".join(other)])
    return SequenceMatcher(None, first, second).ratio() >= _LEAST_LIKENESS
