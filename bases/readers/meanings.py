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
_SURVIVORS = re.compile(r"(?<![a-z])l ?_?(\(?[xy]\)?)?(?![a-zA-Z])|(?i:surviv(ors|ing)|living)")
_OTHER = re.compile(
    r"(?<![a-z])n?[mdetpanc] ?_?\(?[xy]\)?(?![a-z])|(?<![a-z])(mu|μ|µ)|central|force"
    r"|hazard|expectation|expectancy|deaths(?! per)|dying between|exposure|population|lapse"
    r"|person.years|death rate|number of (people )?dying|surviv(al|ing) prob|improve"
    r"|probability of surviv"
)
# In a title or a label, over columns whose own headings do not say q.
_CENTRAL = re.compile(r"(?<![a-z])n?m ?\(?x(?![a-z])|central (death|mortality|rate)|force of mort")
_PERHAPS_CENTRAL = re.compile(r"death ?rates?")
_SAYS_Q = re.compile(r"(?<![a-z])n?q(?: ?[xy])?(?![a-z])|probabilit")
_FOR_EACH = r"\b(?:per|por|pour|pro|je|auf)"
_PER = {
    100_000: rf"{_FOR_EACH} 100[,. ]?000|100 ?k\b|100[,. ]?000 ?[*×x]? ?q",
    10_000: rf"{_FOR_EACH} 10[,. ]?000|10[,. ]?000 ?[*×x]? ?q",
    1000: rf"‰|{_FOR_EACH} ?(mil|mill?e)\b|{_FOR_EACH} (1[,. ]?000(?![,. ]?\d)|thousand)"
    r"|(?<![\d,.])1[,. ]?000 ?[*×x]? ?q|[*×x] ?1[,. ]?000(?![,. ]?\d)",
    100: r"%|per ?cent|pct",
}
_ULTIMATE = re.compile(
    r"(?<![a-z])ult|(duration|year)s? ?\d+ ?(\+|and over)|^\d+ ?\+$|^[ql]_? ?\(?x ?\+ ?\d+\)?$"
)
_SELECT = re.compile(
    r"(?:(?:duration|dur|policy year|year|t|d|select|sel|q)s?[ =.]*)?(\d{1,2})"
    r"|[ql] ?\(?\[x(?: ?- ?\d+)?\](?: ?\+ ?(\d{1,2}))?\)?"
)


def _words(text: str) -> str:
    """With male_mx and MaleMx parted into words."""
    return re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", text)


def claim_of(headings: list[str]) -> Claim:
    """The lowest heading that says anything. Case matters in Lx and lx."""
    for text in map(_words, reversed(headings)):
        lower = text.casefold()
        if re.search(r"(?<![a-z])q ?\(?[x\[]", lower):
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
    return said[0] if said and not _SAYS_Q.search(_words(label).casefold()) else ""


def is_label(heading: str) -> bool:
    return bool(_LABELS.fullmatch(key(heading)))


def is_duration(heading: str) -> bool:
    return bool(_DURATION.fullmatch(key(heading)))


def is_ultimate(heading: str) -> bool:
    return bool(_ULTIMATE.search(heading.casefold().replace("_", " ")))


def duration_in(heading: str) -> str:
    """The duration that heads a column of a select grid, or nothing."""
    match = _SELECT.fullmatch(heading.casefold().replace("_", " "))
    return str(int(match[1] or match[2] or 0)) if match else ""
