"""What a heading claims. A claim alone never decides: ``evidence.py`` holds the figures to it."""

import re
from typing import Literal

from tabular.headings import key

# `person_years` is a capital Lx, which some tables write for survivors. `letter` is a lone m, d, e
# or p, which may as well stand for a sex.
Claim = Literal["rates", "survivors", "person_years", "letter", "other", "unknown"]

_LABELS = re.compile(r"year|period|calendaryear|sex|gender|smoker|smoking|class|country|table|type")
_DURATION = re.compile(r"(select)?(duration|dur|policyyear)(int|years?)?|t")
_RATES = re.compile(
    r"(?<![a-z])(?:1?q ?_?\(?[xy]?\)?(?![a-z])|probabilit|rates? of (death|mortality))"
    r"|mortality rate|death prob"
)
_SURVIVORS = re.compile(
    r"(?<![a-z])l ?_?(\(?[xy]\)?)?(?![a-zA-Z])|(?i:surviv(ors|ing)|living|alive)"
)
_SYMBOL = r"(?<![a-z])n?[mdetpanc] ?_?\(?[xy]\)?(?![a-z])"
# The chance of something else, or over several years.
_OTHER_CHANCE = re.compile(
    r"(?<![\w,.-])([2-9]|\d\d)q ?\(?x|xq ?0|cumulat|probability of (?!(a )?d(ying|eath)|mortality)"
)
_OTHER = re.compile(
    rf"{_SYMBOL}|(?<![a-z])(mu|μ|µ)|central|force"
    r"|hazard|expectation|expectancy|deaths(?! per)|dying between|exposure|population|lapse"
    r"|person.years|death rate|number of (people )?dying|surviv(al|ing) prob|improve"
)
# Words that say whose rates they are, and leave no room for their being rates of something else.
_OF_LIVES = re.compile(
    r"(fe)?males?|(wo)?men|[a-wz]|unisex|both|sexes|total|all|persons?|(non)?smokers?|non"
    r"|männer|frauen|hommes|femmes|hombres|mujeres|insured|assured|annuitants?|pensioners?"
    r"|disabled|healthy|standard|aggregate|select|ult(imate)?|lives|life|number|deaths?"
    r"|impaired|mort(ali\w+)?|prob|sterblichkeit|sterbewahrscheinlichkeit"
    r"|rates?|values?|obs|table|column|age|of|the|at|in|per|cent|pct|mille|thousand|million|\d+k?"
)
_LIFE_TABLE = re.compile(r"(life|mortality) table|rates? of (death|mortality)")
# In a title or a label, over columns whose own headings do not say q.
_CENTRAL = re.compile(r"(?<![a-z])n?m ?\(?x(?![a-z])|central (death|mortality|rate)|force of mort")
_PERHAPS_CENTRAL = re.compile(r"death ?rates?")
_SAYS_Q = re.compile(r"(?<![a-z])n?q(?: ?[xy])?(?![a-z])|probabilit")
_FOR_EACH = r"\b(?:per|por|pour|pro|je|auf)"
_PER = {
    1_000_000: rf"{_FOR_EACH} (million|1[,. ]?000[,. ]?000)",
    100_000: rf"{_FOR_EACH} 100[,. ]?000|100 ?k\b|100[,. ]?000 ?[*×x]? ?q",
    10_000: rf"{_FOR_EACH} 10[,. ]?000|10[,. ]?000 ?[*×x]? ?q"
    r"|[*×x] ?10[,. ]?000(?![,. ]?\d)",
    1000: rf"‰|{_FOR_EACH} ?(mil|mill?e)\b|{_FOR_EACH} (1[,. ]?000(?![,. ]?\d)|thousand)"
    r"|(?<![\d,.])1[,. ]?000 ?[*×x]? ?q|[*×x] ?1[,. ]?000(?![,. ]?\d)",
    100: r"%|per ?cent(?!ile)|pct(?!l|ile)",
}
_ULTIMATE = re.compile(r"(?<![a-z])ult|(duration|year)s? ?\d+ ?(\+|and over)|^\d+ ?\+$")
_AHEAD = re.compile(r"(?<![a-z])[ql] ?\(?x(?: ?\+ ?(\d{1,2}))?\)?$")
_SELECT = re.compile(
    r"(?:(?:duration|dur|policy year|year|t|d|select|sel|q)s?[ =.]*)?(\d{1,2})(?:[.,]0)?"
    r"|[ql] ?\(?\[x(?: ?- ?\d+)?\](?: ?\+ ?(\d{1,2}))?\)?"
)


def _words(text: str) -> str:
    """With male_mx and MaleMx parted into words."""
    return re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", text)


def notation(heading: str) -> str:
    """Without the typesetting, or a unit in front.

    >>> notation("1000 q_{[x−1]+1}")
    'q [x-1]+1'
    """
    text = re.sub("[−–—‐‑]", "-", re.sub(r"[{}$]", "", heading.casefold().replace("_", " ")))
    return re.sub(r"^10[0,.]+ ?[*×]? ?(?=[ql])", "", text)


def is_a_symbol(heading: str) -> bool:
    """As mx is. Unlike a word such as "central", it can mean nothing else beside qx."""
    return bool(re.search(_SYMBOL, _words(heading).casefold()))


def names_only_lives(label: str) -> bool:
    """Such as "Male non-smokers", or a table's own name, such as AM92."""
    name = r"[A-Z]{2,4}|[^\W\d]+\d\w*" if re.search(r"\d", label) else ""
    return all(
        _OF_LIVES.fullmatch(word.casefold()) or re.fullmatch(name, word)
        for word in re.findall(r"[^\W_]+", _words(label))
    )


def says_impaired(label: str) -> bool:
    return bool(re.search(r"disabled|impaired", label.casefold()))


def says_life_table(title: str) -> bool:
    return bool(_LIFE_TABLE.search(title.casefold())) or says_q(title)


def says_q(text: str) -> bool:
    return bool(_SAYS_Q.search(_words(text).casefold()))


def claim_of(headings: list[str]) -> Claim:
    """The lowest heading that says anything. Case matters in Lx and lx."""
    for text in map(_words, reversed(headings)):
        lower = text.casefold()
        if _OTHER_CHANCE.search(lower):
            return "other"
        if re.search(r"(?<![a-z])q ?\(?[x\[]", notation(text)):
            return "rates"
        if re.fullmatch(r"n?L ?\(?[xX]\)?", text) and not text.isupper():
            return "person_years"
        if (
            _OTHER.search(lower) or re.fullmatch(r"[SR]x", text)
        ) and "probability of d" not in lower:
            return "other"
        if _RATES.search(lower):
            return "rates"
        if _SURVIVORS.search(lower if text.isupper() else text):
            return "survivors"
    return "letter" if headings and re.fullmatch("[mdep]", headings[-1].casefold()) else "unknown"


def stated_per(text: str) -> int | None:
    # "80%" names a share of some table, and is not a unit.
    words = re.sub(r"\d\s*(%|pct|per ?cent)", "", text.casefold().replace("_", " "))
    return next((per for per, said in _PER.items() if re.search(said, words)), None)


def says_central(title: str, label: str, *, is_select: bool) -> str:
    """A file of m may say so only in its title, over columns such as Male and Female."""
    title = _words(title).casefold()
    said = _CENTRAL.search(title)
    if not said and not _SAYS_Q.search(title) and not is_select:
        said = _PERHAPS_CENTRAL.search(title)
    return said[0] if said and not says_q(label) else ""


def is_label(heading: str) -> bool:
    return bool(_LABELS.fullmatch(key(heading)))


def is_duration(heading: str) -> bool:
    return bool(_DURATION.fullmatch(key(heading)))


def is_ultimate(heading: str) -> bool:
    return bool(_ULTIMATE.search(notation(heading)) or years_ahead(heading))


def years_ahead(heading: str) -> int | None:
    """2 for qx+2, and 0 for qx."""
    match = _AHEAD.search(notation(heading))
    return int(match[1] or 0) if match else None


def rows_in(heading: str) -> str | None:
    """Whether a column of ages says that they are attained, or at issue."""
    text = notation(heading)
    if "attained" in text or re.fullmatch(r"(age )?\(?x ?\+ ?(\d+|[nt])\)?", text):
        return "attained"
    return "issue" if re.search(r"issue|entry|select|\[x\]", text) else None


def duration_in(heading: str) -> str:
    """The duration that heads a column of a select grid, or nothing."""
    match = _SELECT.fullmatch(notation(heading))
    return str(int(match[1] or match[2] or 0)) if match else ""
