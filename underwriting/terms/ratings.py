"""A rating: its parts, its words, and the ways in which underwriters write one. Needs no Django."""

import dataclasses
import re
import string
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from actuarial.fields import Debit
from actuarial.terms import TERMS
from foundation import words
from tabular import typed
from tabular.errors import ReadError
from underwriting.terms.fields import FIELDS

DEBITS = {name: field.debit for name, field in FIELDS.items() if field.debit}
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
    said = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).replace("−", "-")
    if _STANDARD.fullmatch(said):
        return 1.0
    table = _TABLE.fullmatch(said)
    if table and table[2] in _TABLE_NUMBERS:
        return 1 + _A_TABLE * _TABLE_NUMBERS[table[2]]
    if table and table[2][0].isdigit() and (table[1] or bare == "table") and float(table[2]) <= 24:
        return 1 + _A_TABLE * float(table[2])
    if times := re.fullmatch(r"[x×] ?([\d.]+)|([\d.]+) ?[x×]", said):
        return float(typed.number(times[1] or times[2])[0])
    figure, extra = re.subn(r" ?(em|extra( mortality)?)$", "", said)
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


class Part(NamedTuple):
    debit: Debit
    amount: float
    years: int | None


@dataclasses.dataclass(frozen=True)
class Rating:
    """``stated`` has the fields that were given, as a request or a case holds them.

    >>> str(Rating({"multiple": 2, "added_years": 5}))
    '+100% mortality, 5 years added to the age'
    """

    stated: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @property
    def parts(self) -> dict[str, Part]:
        """Those that are not standard, by the name of their field."""
        return {
            name: Part(debit, self.stated[name], int(self.stated.get(debit.lasts) or 0) or None)
            for name, debit in DEBITS.items()
            if self.stated.get(name, FIELDS[name].default) != FIELDS[name].default
        }

    def __str__(self) -> str:
        said = [
            debit.words(amount) + (f" for {words.years(years)}" if years else "")
            for debit, amount, years in self.parts.values()
        ]
        return ", ".join(said) or "standard"

    @property
    def on_mortality(self) -> dict[str, Any]:
        """The terms that the core takes. A flat extra is only a charge."""
        return {name: value for name, value in self.stated.items() if name in TERMS}

    @property
    def flat_extra(self) -> Part:
        """Per 1,000 of the sum assured."""
        name = "flat_extra_per_mille"
        return self.parts.get(name, Part(DEBITS[name], 0, None))
