"""The columns that say when a policy left, and the one ``exit_date`` that they come to."""

import datetime
from collections.abc import Callable

import polars as pl

from portfolios.policyfile import states
from portfolios.policyfile.optional import column_or_null
from tabular.schema import Field

_FAR = r"(?:0001|1753|1800|1899|190[01]|2099|2[1-9](?:00|99)|[3-9](?:000|999)|9998)"
_YEAR_END = r"(?:0?1\W?0?[01]|0?0\W?0?1|12\W?3[01]|3[01]\W?12|0?1\W?jan\w*|3[01]\W?dec\w*)"
_DAY_ZERO = datetime.date(1970, 1, 1)
_DAY_ZERO_WRITTEN = r"1970\W?01\W?01|0?1\W0?1\W1970"
_TIME = r"(?:[T ][\d:.]+Z?)?\s*$"
# What systems write for "none": zeros, nines, the end of a far year, or their own day zero.
NO_DATE = (
    rf"(?i)^\s*(?:0[0\W]*|99[9\W]{{4,}}|2958465|{_FAR}\W?{_YEAR_END}|{_YEAR_END}\W?{_FAR}"
    rf"|{_DAY_ZERO_WRITTEN}){_TIME}"
)
_SHORT_YEAR = r"^\s*\w{1,9}\W+\w{1,9}\W+\d\d(?:\s|$)|^\s*\d{1,2}\pL{3}\d\d\s*$"
_OLDEST = 121
_LIFE_ENDS = 95  # Whole life may be said to end on an anniversary at this age or later.


def date_field(name: str, label: str, aliases: str, help: str) -> Field:
    """A column of dates that a system may fill with its own way of writing "none"."""
    blanks = "none, null, nil, n/a"
    return Field(name, label, "date", aliases, help, blanks=blanks, watched=True, no_date=NO_DATE)


DATES = (
    date_field(
        "exit_date",
        "Date of exit",
        "termination date, date of termination, date terminated, date exited",
        "When it left the books. Until then it is in force.",
    ),
    date_field(
        "other_exit_date", "Other date of exit", "", "The earliest of a row's exits counts."
    ),
    date_field("death_date", "Date of death", "date died", "A date of exit."),
    date_field("surrender_date", "Date of surrender", "date surrendered", "A date of exit."),
    date_field("lapse_date", "Date of lapse", "date lapsed", "A date of exit."),
)
CAUSES = {"death_date": "died", "surrender_date": "surrendered", "lapse_date": "lapsed"}
FIELDS = (
    *DATES,
    date_field(
        "reinstated_on", "Reinstated on", "", "It undoes any exit but death, up to that day."
    ),
    date_field(
        "status_since", "Status since", "", "The date of exit, for a terminated row with none."
    ),
)


def merged(
    rows: pl.DataFrame, text: Callable[[str], pl.Series], *, with_causes: bool = False
) -> pl.DataFrame:
    """The rows with just ``exit_date``. ``text`` gives a field's cells as they were written.

    ``with_causes`` keeps the dates that name a cause, and trusts that of any row that left early.
    """
    present = [field.name for field in FIELDS if field.name in rows.columns]
    if not present:
        return rows
    for name in present:
        rows = rows.with_columns(_in_its_century(rows, name, text(name)))
    rows = rows.with_columns(
        with_day_zero(rows, name, text(name), where=_left_on_day_zero)
        for name in present
        if name != "reinstated_on"
    )
    dates = {
        field.name: _real_exit(rows, field.name, trusts_status=with_causes)
        for field in DATES
        if field.name in present
    }
    sources = []  # in order of preference
    if dates:
        sources.append(pl.min_horizontal(*dates.values()))
    if "status_since" in present and "status" in rows.columns:
        has_left = ~pl.col("status").is_in(states.IN_FORCE)
        sources.append(pl.when(has_left).then("status_since"))
    if not sources:
        return rows.drop(present)
    columns = {"exit_date": pl.coalesce(sources)}
    if with_causes:
        columns |= {name: dates[name] for name in CAUSES if name in dates}
    return rows.drop(present).hstack(rows.select(**columns))


def age_at_issue(rows: pl.DataFrame) -> pl.Expr:
    """The age that a row states, or else its exact age by its dates."""
    by_dates = -_years_from_issue(rows, column_or_null(rows, "birth_date", pl.Date))
    return pl.coalesce(column_or_null(rows, "issue_age"), by_dates)


def with_day_zero(
    rows: pl.DataFrame,
    name: str,
    text: pl.Series,
    *,
    where: Callable[[pl.DataFrame, str, pl.Series], pl.Expr] | None = None,
) -> pl.Series:
    """A column of dates, with 1 January 1970 put back where it is a real day and not "none".

    It can be real only for a policy that had been issued by then. ``where`` narrows that.
    """
    was_issued = column_or_null(rows, "issue_date", pl.Date) <= _DAY_ZERO
    if not rows.select(was_issued.any()).item():
        return rows[name]
    is_real = was_issued & _is_day_zero(text)
    if where:
        is_real &= where(rows, name, text)
    return rows.select(pl.when(is_real).then(_DAY_ZERO).otherwise(name).alias(name)).to_series()


def _is_day_zero(text: pl.Series) -> pl.Series:
    return text.str.contains(rf"^\s*(?:{_DAY_ZERO_WRITTEN}){_TIME}").fill_null(False)


def _left_on_day_zero(rows: pl.DataFrame, name: str, text: pl.Series) -> pl.Expr:
    """Which rows bear out an exit on 1 January 1970: they have left, and give no other date.

    With no status, the column must show that it has another way to write "none".
    """
    exits = [field.name for field in DATES if field.name in rows.columns]
    has_no_other_date = pl.all_horizontal(pl.col(exits).is_null()) if exits else pl.lit(True)
    status = column_or_null(rows, "status").cast(pl.String)
    has_left = ~status.is_in(states.IN_FORCE)
    if name in CAUSES:
        has_left = status.is_in([CAUSES[name], *states.LEFT_WITHOUT_CAUSE])
    is_day_zero = _is_day_zero(text)
    has_other_gaps = (rows[name].is_null() & ~is_day_zero).any()
    is_impossible = (pl.col("issue_date") > _DAY_ZERO) & is_day_zero
    return has_no_other_date & has_left.fill_null(~is_impossible.any() & has_other_gaps)


def _real_exit(rows: pl.DataFrame, name: str, *, trusts_status: bool) -> pl.Expr:
    """The dates in a column, but for those that only end the term or were undone."""
    date = pl.col(name)
    if name not in CAUSES:
        is_exit = ~_is_scheduled(rows, date)
        if trusts_status:
            is_exit |= states.status_in(rows, states.LEFT_EARLY)
        date = pl.when(is_exit).then(date)
    if name != "death_date" and "reinstated_on" in rows.columns:
        is_undone = (pl.col("reinstated_on") >= pl.col(name)).fill_null(False)
        date = pl.when(~is_undone).then(date)
    return date


def _years_from_issue(rows: pl.DataFrame, date: pl.Expr) -> pl.Expr:
    return (date - column_or_null(rows, "issue_date", pl.Date)).dt.total_days() / 365.25


def _in_its_century(rows: pl.DataFrame, name: str, text: pl.Series) -> pl.Series:
    """A column of dates, with a two-digit year moved on a century where only that fits the row.

    Such a year is first read as past, which for 14/03/35 may be long before the policy began.
    """
    if not (rows[name].dt.year() < 2000).any():
        return rows[name]
    date = pl.col(name)
    century_later = date.dt.offset_by("100y")
    term = column_or_null(rows, "term")
    years_of_cover = pl.when(term > 0).then(term).otherwise(_OLDEST - age_at_issue(rows))
    is_long_before_issue = _years_from_issue(rows, date) < -5
    fits_later = _years_from_issue(rows, century_later) < years_of_cover + 1
    # A row that lacks a date of issue can be judged only by today's.
    is_long_ago = date.dt.year() < datetime.date.today().year - 50
    is_misplaced = (is_long_before_issue & fits_later).fill_null(is_long_ago)
    moves = is_misplaced & text.str.contains(_SHORT_YEAR)
    return rows.select(pl.when(moves).then(century_later).otherwise(date).alias(name)).to_series()


def _day_of_year(date: pl.Expr) -> pl.Expr:
    """The month and day, as 314 for 14 March. A leap day counts as the day after it."""
    return (date.dt.month().cast(pl.Int16) * 100 + date.dt.day()).replace(229, 301)


def _is_scheduled(rows: pl.DataFrame, date: pl.Expr) -> pl.Expr:
    """Whether each date is only the end of the term, which says nothing of an exit.

    Many extracts call that a termination date.
    """
    term = column_or_null(rows, "term").fill_null(0)
    years = _years_from_issue(rows, date)
    anniversary = _day_of_year(column_or_null(rows, "issue_date", pl.Date))
    is_anniversary = _day_of_year(date) == anniversary
    # Cover may be said to end on the eve of the anniversary.
    is_eve = _day_of_year(date + datetime.timedelta(1)) == anniversary
    is_end_of_life = age_at_issue(rows) + years > _LIFE_ENDS - 0.5
    is_last_year = pl.when(term > 0).then(years.round() == term).otherwise(is_end_of_life)
    ends_the_term = (is_anniversary | is_eve) & is_last_year

    # It is the exit of a policy that ran its course, as one with no cause given may have done.
    has_come = date <= datetime.date.today()
    has_no_cause = pl.lit(states.status_in(rows, states.LEFT_WITHOUT_CAUSE))
    ran_out = pl.lit(states.status_in(rows, states.RAN_OUT)) | (has_no_cause & has_come)
    # Whole life has no end to fall back on, so with no status only a date to come is let go.
    is_unsure = (term == 0) & column_or_null(rows, "status").is_null() & has_come
    return (ends_the_term & ~ran_out & ~is_unsure).fill_null(False)
