"""The columns that rate books, files of cases and policy files share. Needs no Django."""

import re
from functools import partial

import polars as pl

from tabular import typed
from tabular.errors import ReadError
from tabular.schema import Field
from underwriting.terms import ratings

_NOT_APPLICABLE = "none, null, nil, n/a"
_FOR_LIFE = f"{_NOT_APPLICABLE}, life, whole life, wl, for life, lifetime"


def _years(text: str) -> int:
    if match := re.fullmatch(r"\s*\+?(\d{1,3}) ?(years?|yrs?|y)?\s*", text, re.IGNORECASE):
        return int(match[1])
    raise ReadError("This must be a whole number of years.")


def years(
    name: str, label: str, aliases: str = "", help: str = "", blanks: str = _FOR_LIFE
) -> Field:
    return Field(name, label, "years", aliases, help, blanks=blanks, words=_years)


def yes_or_no(name: str, label: str, aliases: str = "", help: str = "", **more: str) -> Field:
    choices = {
        "no": f"n, false, 0, {more.get('no', '')}",
        "yes": f"y, true, 1, {more.get('yes', '')}",
    }
    return Field(
        name, label, "choice", aliases, help, choices, blanks=f"null, {more.get('blanks', '')}"
    )


PLAN = Field(
    "plan",
    "Plan",
    "choice",
    "plan code, plan type, plan name, product type, product code, policy type, type of cover, "
    "cover type, contract type",
    "whole_life, endowment, term or pure_endowment.",
    {
        "whole_life": "wl, wol, whole of life, ordinary life, straight life, limited pay life, "
        "whole life assurance, whole life insurance",
        "endowment": "endw, endow, end, endt, ea, endowment assurance, endowment insurance",
        "term": "ta, lta, trm, level term, term life, term assurance, term insurance, temporary",
        "pure_endowment": "pe, pure endw, pure endow",
    },
)
AGE = years(
    "issue_age",
    "Age at issue",
    "age, age at entry, entry age, iss age, age entry, age at inception, age at commencement",
    "Whole years. Give this or birth_date.",
    blanks="null",
)
BIRTH_DATE = Field("birth_date", "Date of birth", "date", "dob, born, birthday, birth")
SEX = Field(
    "sex",
    "Sex",
    "choice",
    "gender",
    "male or female, if the basis depends on it.",
    {"male": "m, man, men, males", "female": "f, woman, women, females"},
    blanks=f"{_NOT_APPLICABLE}, u, unknown, unisex, x, any",
)
SMOKER = yes_or_no(
    "smoker",
    "Smoker",
    "smoker status, smoking, smoking status, smoker stat, tobacco",
    "yes or no, if the basis depends on it.",
    yes="s, sm, smoker, smk, tobacco",
    no="ns, nsm, non-smoker, non, non-tobacco, nt",
    blanks=f"{_NOT_APPLICABLE}, u, unknown, any, aggregate",
)
TERM = years(
    "term",
    "Term",
    "policy term, pol term, benefit term, term of policy, coverage period, benefit period",
    "Years. Empty for whole life.",
)
PREMIUM_TERM = years(
    "premium_term",
    "Premium term",
    "prem term, payment term, premium paying term, premium payment term, ppt, pay term, "
    "premium period, prem paybl, pay period, premium years, paying term",
    "Years of premiums. Empty for the whole term, and 1 for a single premium.",
)
SUM_ASSURED = Field(
    "sum_assured",
    "Sum assured",
    "money",
    "face amount, face, face value, sum insured, sa, si, death benefit, amount of insurance, "
    "sum ass, basic sum assured, cover amount, coverage amount, insured amount, benefit amount",
    "For one policy, before any debt.",
)

# Four ways of writing one thing. `merged_multiple` brings them together.
MULTIPLES = (
    Field(
        "multiple",
        "Multiple of mortality",
        "ratio",
        "mortality multiple, mort multiple, mort mult, mortality ratio, mortality factor, "
        "mortality, total mortality, rating factor, rating multiple",
        "2, 200%, +100% and Table D are all the same. Empty is standard.",
        words=partial(ratings.multiple, bare="multiple"),
        doubtful_percent=20,
    ),
    Field(
        "extra_mortality",
        "Extra mortality",
        "ratio",
        "em, extra mort, mortality loading, debits",
        "Per cent, in place of multiple: 100 is twice standard.",
        unit="percent",
        words=lambda text: (ratings.multiple(text, bare="extra") - 1) * 100,
        doubtful_percent=9,
    ),
    Field(
        "table_rating",
        "Table rating",
        "ratio",
        "substandard table, rating table",
        "A letter or number, at 25% a table, in place of multiple.",
        words=partial(ratings.multiple, bare="table"),
        words_only=True,
    ),
    Field(
        "rating",
        "Rating",
        "ratio",
        "mortality rating, substandard rating, medical rating",
        "Written out as +100%, 200% or Table D, in place of multiple.",
        words=ratings.multiple,
        words_only=True,
    ),
)
RATING = (
    *MULTIPLES,
    years(
        "multiple_years", "Years of the multiple", "rating years, rating term", "Empty for life."
    ),
    years(
        "added_years",
        "Years added to the age",
        "years added, age rating, rate up, rated up, age loading, age addition, age rate up",
        blanks=_NOT_APPLICABLE,
    ),
    Field(
        "additive_per_mille",
        "Extra deaths per 1,000",
        "ratio",
        "additive, extra deaths",
        "Added to the rate of death.",
        unit="per_mille",
    ),
    years("additive_years", "Years of the extra deaths", help="Empty for life."),
)
DEBT = (
    Field(
        "debt_shape",
        "Debt shape",
        "choice",
        "lien shape, lien type, debt type",
        "level, linear, linear_early or sinking_fund. Empty is linear.",
        {
            "level": "constant, flat, fixed",
            "linear": "decreasing, reducing, straight line",
            "linear_early": "",
            "sinking_fund": "",
            "schedule": "typed",
        },
        blanks=f"{_NOT_APPLICABLE}, no debt",
    ),
    Field(
        "debt_fraction",
        "Debt fraction",
        "ratio",
        "debt, lien, lien fraction, contingent debt, initial debt, initial lien, debt share",
        "The initial debt, as a share of the sum assured: 0.5 or 50%.",
    ),
    years(
        "debt_term",
        "Debt term",
        "lien term, debt years, lien years, debt period, lien period",
        blanks=_NOT_APPLICABLE,
    ),
    Field(
        "debt_cover",
        "Cover by year",
        "text",
        "debt schedule",
        "A typed schedule, such as 50%;75%, in place of the other debt columns.",
    ),
)
RATING_OR_DEBT = (
    r"\b(rat(ing|ed)|debts?|liens?|extra|sub ?standard|load(ing|ed)?|mort(ality)?|mult\w*|table"
    r"|impair\w*|em|debits?|mille|uw|underwriting|risk class|rate ?up|add(ed|itive)|contingent)\b"
)


def merged_multiple(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series | None]:
    """The rows with just ``multiple``, and which of them state two ratings that differ."""
    present = [each.name for each in MULTIPLES if each.name in rows.columns]
    if present in ([], ["multiple"]):
        return rows, None
    ways = [
        1 + pl.col(name) / 100 if name == "extra_mortality" else pl.col(name) for name in present
    ]
    differ = rows.select(pl.max_horizontal(ways) - pl.min_horizontal(ways) > 1e-9).to_series()
    merged = rows.select(pl.coalesce(ways)).to_series().alias("multiple")
    return rows.drop(present).with_columns(merged), differ.fill_null(False)


def cover_shares(text: str) -> list[float]:
    """
    >>> cover_shares("50%; 75%, 1")
    [0.5, 0.75, 1.0]
    """
    cells = re.split(r"[;|/\s]+|(?<=%),|,(?=\s)|,(?=\d*\.)", re.sub(r"\s+%", "%", text))
    figures = [typed.number(cell) for cell in cells if cell]
    return [float(number / (per or 1)) for number, per in figures]
