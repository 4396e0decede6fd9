"""Ages as people write them, and the columns that hold them."""

import re
import unicodedata
from itertools import pairwise

from actuarial.mortality import OLDEST_AGE
from tabular.headings import key

_WORDS = (
    "age|ages|alter|altersjahre?|lebensalter|edad|idade|eta|leeftijd|alder|wiek|vek|ika|kor|yas"
    "|varsta|usia|umur|возраст|вік|ηλικια|年龄|年齢|年齡"
)
_KINDS = "exact|attained|issue|entry|select|vollendetes"
_HEADING = re.compile(
    rf"({_KINDS})?({_WORDS})(x|int|years?|inyears|atentry|atissue|atselection|attained"
    r"|lastbirthday|nearest|group|interval)*|x|y"
)
_BARE = re.compile(r"\[?(-?\d{1,3})(?:[.,]0+)?\]?")
_WORDED = re.compile(r"(?![.,])[^\d#]{0,40}(\d{1,3})(?:[.,]0+)?[^\d%‰]{0,40}")
_SPAN = re.compile(r"\D{0,20}(\d{1,3})( ?[-–—~] ?|\s+[^\W\d]\D{0,20})(\d{1,3})\D{0,20}")
_UNDER_ONE = re.compile(r"(under|less than|<) ?1( year)?|(at )?birth")


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100]).casefold().replace("−", "-")


def bare_age(cell: str) -> int | None:
    """A number alone. A select grid may start below 0, to give its first ultimate figures."""
    text = _plain(cell)
    if re.fullmatch(r"\d(\.\d+)?e\+?0{0,2}[012]", text) and float(text).is_integer():
        return int(float(text))
    return int(match[1]) if (match := _BARE.fullmatch(text)) else None


def span_in(cell: str) -> tuple[int, int] | None:
    match = _SPAN.fullmatch(_plain(cell))
    return (int(match[1]), int(match[3])) if match and int(match[1]) < int(match[3]) else None


def age_in(cell: str) -> int | None:
    """The number in an age, whatever words stand round it. "40-41" is the year from age 40.

    >>> [age_in(each) for each in ("1 Jahr", "80 ou mais", "age 7+", "40歳", "40-41", "40.5")]
    [1, 80, 7, 40, 40, None]
    """
    if (age := bare_age(cell)) is not None:
        return age
    if _UNDER_ONE.fullmatch(text := _plain(cell)):
        return 0
    if span := span_in(cell):
        return span[0]
    return int(match[1]) if (match := _WORDED.fullmatch(text)) else None


def settled(cells: list[str]) -> list[int | None]:
    """The ages of neighbouring rows, in order. One with words must follow on, or it is None.

    That tells "80 ou mais" from "Table 1", with no need to know the language. And an open end that
    repeats its neighbour's number, as "over 99" does after "99", is the next age beyond it.
    """
    ages = [age_in(cell) for cell in cells]
    shapes = [re.sub(r"\d+", "", cell) for cell in cells]
    found = list(ages)
    for n, age in enumerate(ages):
        if age is None or bare_age(cells[n]) is not None:
            continue
        before, after = (ages[at] if 0 <= at < len(ages) else None for at in (n - 1, n + 1))
        is_alike = [0 <= at < len(ages) and shapes[at] == shapes[n] for at in (n - 1, n + 1)]
        if age == after == 1 and before not in (0, 1) and not is_alike[1]:
            found[n] = 0
        elif age == before and after not in (age, age + 1) and not is_alike[0]:
            found[n] = age + 1
        elif not (any(is_alike) or before == age - 1 or after == age + 1 or len(ages) == 1):
            found[n] = None
    return found


def is_age_heading(cell: str) -> bool:
    return bool(_HEADING.fullmatch(key(cell[:100])))


def may_be_age_heading(cell: str) -> bool:
    """It starts as one does, as in "Age of the insured"."""
    start = "".join(re.findall(r"[^\W_]+", cell[:100])[:1])
    return is_age_heading(cell) or bool(re.fullmatch(_WORDS, key(start)))


def ends_a_year(heading: str) -> bool:
    """As "Age to" does beside "Age from"."""
    return bool(re.search(r"(?<![a-z])(to|end|until|upper|bis)$|^x ?\+ ?[1n]$", heading.casefold()))


def counts_up(cells: list[str], *, repeating: bool = False) -> bool:
    """Whether they go up by 1, as ages do. With ``repeating``, each may be given several times."""
    ages = [age for cell in cells if (age := age_in(cell)) is not None]
    steps = [after - before for before, after in pairwise(ages) if after != before or not repeating]
    are_ages = sum(age <= OLDEST_AGE for age in ages) >= 0.8 * len(ages)
    return are_ages and steps.count(1) >= max(1, 0.8 * len(steps) - 1, len(steps) / 2)
