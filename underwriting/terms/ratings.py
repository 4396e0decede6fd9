"""Ratings as underwriters write them. Needs no Django."""

import re
import string
import unicodedata

from tabular import typed
from tabular.errors import ReadError

_A_TABLE = 0.25
_TABLE_NUMBERS: dict[str, float] = {
    letter: n for n, letter in enumerate(string.ascii_lowercase[:16], 1)
}
_TABLE_NUMBERS |= {"aa": 1.5, "bb": 2.5}
_STANDARD = re.compile(r"std|standard|ordinary( rates)?|or|normal|unrated")
_TABLE = re.compile(r"(table|tbl|tab|t(?=[ -]?\d))?[ .:-]*([a-z]{1,2}|\d{1,2}(?:\.5)?)")


def multiple(text: str, *, bare: str | None = None) -> float:
    """The multiple of standard mortality that some text stands for.

    ``bare`` says what a number with no sign is: ``extra`` per cent, a ``table``, or a ``multiple``.

    >>> {multiple(each) for each in ("+100", "+100%", "200%", "Table D", "table 4", "d", "2x")}
    {2.0}
    """
    words = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).replace("−", "-")
    if _STANDARD.fullmatch(words):
        return 1.0
    table = _TABLE.fullmatch(words)
    if table and table[2] in _TABLE_NUMBERS:
        return 1 + _A_TABLE * _TABLE_NUMBERS[table[2]]
    if table and table[2][0].isdigit() and (table[1] or bare == "table") and float(table[2]) <= 24:
        return 1 + _A_TABLE * float(table[2])
    if times := re.fullmatch(r"[x×] ?([\d.]+)|([\d.]+) ?[x×]", words):
        return float(typed.number(times[1] or times[2])[0])
    figure, extra = re.subn(r" ?(em|extra( mortality)?)$", "", words)
    try:
        number, per = typed.number(figure.replace("+ ", "+"))
    except ReadError:
        raise ReadError(f"“{text[:40]}” is not a rating. Write +100%, 200% or Table D.") from None
    if per != 1000 and (extra or figure[0] in "+-" or bare == "extra"):
        return float(1 + number / 100)
    if per == 100 and (number >= 100 or bare == "multiple"):
        return float(number / 100)
    if not per and bare == "multiple":
        return float(number)
    raise ReadError(
        f"“{text[:40]}” could mean more than one rating. Write it as +100% for extra mortality, "
        "200% for total mortality, or Table 4."
    )


def describe(rating: dict[str, float]) -> str:
    """
    >>> describe({"multiple": 2, "added_years": 5})
    '+100% mortality, 5 years added to the age'
    """

    def lasting(name: str) -> str:
        years = int(rating.get(name) or 0)
        return f" for {years} year{'s' * (years > 1)}" if years else ""

    parts = []
    if (times := rating.get("multiple", 1)) != 1:
        parts.append(f"{(times - 1) * 100:+.6g}% mortality{lasting('multiple_years')}")
    if added := int(rating.get("added_years", 0)):
        change = "added to" if added > 0 else "taken off"
        parts.append(f"{abs(added)} year{'s' * (abs(added) > 1)} {change} the age")
    if deaths := rating.get("additive_per_mille"):
        parts.append(f"{deaths:g} extra deaths per 1,000{lasting('additive_years')}")
    if flat := rating.get("flat_extra_per_mille"):
        parts.append(f"a flat extra of {flat:g} per 1,000{lasting('flat_extra_years')}")
    return ", ".join(parts) or "standard"
