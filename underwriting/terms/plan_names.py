"""Plan names that say how long premiums or cover last, such as "20 pay life"."""

import re
from dataclasses import dataclass

import polars as pl

from actuarial.terms import TERMS
from tabular.headings import key

_PLANS = {
    key(name): plan
    for plan, names in TERMS["plan"].choices.items()
    for name in (plan, *names.split(","))
} | dict.fromkeys(("life", "lifeassurance", "lifeinsurance"), "whole_life")
_YEARS = r"(?:years?|yrs?)"
_PAY = r"pay(?:ments?)?"
_SINGLE = re.compile(rf"single(?:prem(?:ium)?|{_PAY})|^sp(?=wl$)")
_COUNTED = re.compile(rf"(\d{{1,3}}){_YEARS}?(?:limited)?{_PAY}")
_TO_AGE = re.compile(r"(?:paidup|premiums)(?:at|to)(?:age)?(\d{2,3})")
_LIMITED = re.compile(rf"(?:limited|ltd)(?:{_PAY}|prem(?:ium)?s?)|^lp(?=wl$)")
_TERM = re.compile(rf"(\d{{1,3}}){_YEARS}")


@dataclass(frozen=True)
class PlanName:
    """``limited`` is true if premiums stop early, whether or not the name says when."""

    plan: str | None
    limited: bool
    premium_term: int | None
    premiums_to_age: int | None
    term: int | None


def parsed(name: str) -> PlanName:
    """
    >>> parsed("20-Pay Life").plan, parsed("20-Pay Life").premium_term, parsed("10 year term").term
    ('whole_life', 20, 10)
    """
    rest, found = key(name[:200]), []
    for pattern in (_SINGLE, _COUNTED, _TO_AGE, _LIMITED, _TERM):
        found.append(pattern.search(rest))
        rest = pattern.sub("", rest, count=1)
    single, counted, to_age, limited, term = found
    plan = _PLANS.get(rest) if any(found) else None
    return PlanName(
        plan=None if term and plan == "whole_life" else plan,
        limited=bool(single or counted or to_age or limited),
        premium_term=1 if single else int(counted[1]) if counted else None,
        premiums_to_age=int(to_age[1]) if to_age else None,
        term=int(term[1]) if term else None,
    )


def plan_of(name: str) -> str | None:
    return parsed(name).plan


def unmet(names: pl.Series, rows: pl.DataFrame) -> pl.Series | None:
    """A cause for each row that lacks, or contradicts, a term that its plan's name implies."""

    def given(field: str) -> pl.Expr:
        return pl.col(field) if field in rows.columns else pl.lit(None, pl.Int64)

    # With no more premiums to pay, their term changes nothing.
    paying = (given("extended_from").fill_null(0) == 0) & (
        given("extended_until").fill_null(0) == 0
    )
    for field, ended in (("paid_up", "yes"), ("status", "paid_up")):
        paying &= given(field).cast(pl.String).ne_missing(ended)
    implied = {name: parsed(name) for name in names.drop_nulls().unique()}
    implied = {name: each for name, each in implied.items() if each.limited or each.term}
    if not implied:
        return None

    def said(part: str) -> pl.Expr:
        figures = {name: getattr(each, part) for name, each in implied.items()}
        known = {name: int(figure) for name, figure in figures.items() if figure}
        if not known:
            return pl.lit(None, pl.Int64)
        return pl.lit(names).replace_strict(known, default=None, return_dtype=pl.Int64)

    term, stated = given("term").fill_null(0), given("premium_term").fill_null(0)
    years = pl.when(stated > 0).then(stated).otherwise(term)
    # A year either way may only be another age rule.
    to_age = (said("premiums_to_age") - given("issue_age") - years).abs() > 1
    whole_term = ((said("premium_term") == term) & (given("plan") != "whole_life")).fill_null(False)
    cause = (
        pl.when(paying & said("limited").is_not_null() & (stated == 0) & ~whole_term)
        .then(pl.lit("This plan's premiums stop early, so it needs a premium term (premium_term)."))
        .when(paying & ((said("premium_term") != years) | to_age))
        .then(pl.lit("The plan's name and the premium term do not agree."))
        .when(said("term").is_not_null() & (term == 0))
        .then(pl.lit("This plan's name states a term, so the row needs one."))
        .when(said("term") != term)
        .then(pl.lit("The plan's name and the term do not agree."))
    )
    return rows.with_columns(cause=cause)["cause"]
