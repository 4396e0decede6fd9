"""Brings a chunk of typed rows to one column for each thing, however the file wrote it."""

from collections.abc import Callable

import polars as pl

from actuarial.terms import BY_YEAR
from portfolios.policyfile import cover_rules, exits, lists, rules, states
from portfolios.policyfile.optional import column_or_null, text_or_null
from portfolios.policyfile.rules import Rule
from tabular.errors import ReadError
from tabular.one_date import EARLIEST, LATEST
from terms.columns import FREQUENCY, MULTIPLES, merged_multiple
from terms.fields import TEMPORARY
from terms.names import PAYMENTS_A_YEAR

_DATE_PARTS = ("issue_year", "issue_month", "issue_day")
_NO_OR_YES = pl.Enum(["no", "yes"])


class Tidied:
    """The tidied ``rows``, and the ``rules`` that apply to them.

    Where a row breaks two rules on one field, the cause given is that of the earlier rule.
    """

    with_causes = False
    needed: tuple[tuple[str, ...], ...] = (
        ("policy_id",),
        ("plan",),
        ("sum_assured",),
        ("issue_age", "birth_date"),
        ("issue_date", "duration"),
    )

    def __init__(
        self, rows: pl.DataFrame, text: Callable[[str], pl.Series], *, duration_in_months: bool
    ) -> None:
        self.rows = rows
        self.rules: list[Rule] = []
        self._merge_ratings()
        self._join_date_parts()
        self._split_duration(duration_in_months)
        self._debt_from_amount()
        self._merge_exits(text)
        self._paid_up_from_status()
        self._refuse_early_exits()
        self._merge_profits()
        self._read_lists()
        self._premium_from_instalment()
        self.rules += rules.for_required_cells(self.rows, self.needed)
        self.rules += rules.for_amounts(self.rows)
        self.rules += rules.for_ratings(self.rows)
        self.rules += rules.for_debts(self.rows)
        self.rules += cover_rules.for_cover(self.rows)
        self._fold_temporary_extras()

    def _has(self, *names: str) -> bool:
        columns = self.rows.columns
        return all(name in columns for name in names)

    def _add_rule(self, field: str, breaks: pl.Series | pl.Expr, cause: str) -> None:
        """It is worked out at once, since the columns that it speaks of are about to change."""
        if isinstance(breaks, pl.Expr):
            breaks = self.rows.select(breaks).to_series()
        self.rules.append((field, breaks, cause))

    def _merge_ratings(self) -> None:
        """Every way of writing a multiple becomes ``multiple``."""
        stated = [field.name for field in MULTIPLES if self._has(field.name)]
        self.rows, differ = merged_multiple(self.rows)
        if differ is not None:
            self.rules.append((stated[0], differ, "The row states two ratings that differ."))

    def _join_date_parts(self) -> None:
        """A year, a month and a day become ``issue_date``."""
        if self._has(*_DATE_PARTS) and not self._has("issue_date"):
            date = pl.format("{}-{}-{}", *_DATE_PARTS).str.to_date("%Y-%m-%d", strict=False)
            date = pl.when(date.is_between(EARLIEST, LATEST)).then(date)
            self.rows = self.rows.with_columns(issue_date=date)
            is_no_date = pl.col("issue_date").is_null() & (pl.col("issue_year").fill_null(0) != 0)
            self._add_rule("issue_year", is_no_date, "The year, month and day make no date.")
        if self._has("issue_date"):
            self.rows = self.rows.drop(_DATE_PARTS, strict=False)
        elif self._has("duration"):
            # With no date, the year still says which block a policy is in.
            self.rows = self.rows.drop("issue_month", "issue_day", strict=False)
        else:
            raise ReadError(
                "A year of issue needs issue_month and issue_day, as columns or constants."
            )

    def _split_duration(self, in_months: bool) -> None:
        """``duration`` becomes whole years. Odd months go to ``elapsed``, as part of a year."""
        if not self._has("duration"):
            return
        duration = self.rows["duration"]
        whole_years = duration.clip(-1, 1000).floor()
        part_year = duration - whole_years
        self._add_rule("duration", duration > 150, "This is too long for a duration in years.")
        if in_months:
            elapsed = pl.when((part_year > 0) & (duration > 0)).then(part_year)
            self.rows = self.rows.with_columns(elapsed=elapsed)
            if (duration < 0).any():
                months_to_issue = pl.when(duration < 0).then(-12 * duration)
                self.rows = self.rows.with_columns(months_to_issue=months_to_issue)
        else:
            self._add_rule("duration", duration < 0, "This cannot be negative.")
            is_fractional = (part_year > 0) & (part_year < 1)
            cause = "A duration is a whole number of completed years."
            self._add_rule("duration", is_fractional, cause)
        self.rows = self.rows.with_columns(whole_years.cast(pl.Int64))

    def _debt_from_amount(self) -> None:
        """A debt in money becomes ``debt_fraction``."""
        if not self._has("debt_amount"):
            return
        fraction = self.rows["debt_amount"] / self.rows["sum_assured"]
        if self._has("debt_fraction"):
            stated = self.rows["debt_fraction"]
            differ = (fraction - stated).abs() > 1e-4
            self._add_rule("debt_amount", differ, "This does not match the debt fraction.")
            fraction = stated.fill_null(fraction)
        self.rows = self.rows.with_columns(debt_fraction=fraction).drop("debt_amount")

    def _merge_exits(self, text: Callable[[str], pl.Series]) -> None:
        """Every date of exit becomes ``exit_date``."""
        self.rows = exits.merged(self.rows, text, with_causes=self.with_causes)

    def _paid_up_from_status(self) -> None:
        """The status paid up sets ``paid_up``."""
        by_status = states.status_in(self.rows, ("paid_up",))
        if not by_status.any():
            return
        stated = text_or_null(self.rows, "paid_up")
        is_denied = pl.lit(by_status) & (stated == "no")
        self._add_rule("paid_up", is_denied, "The status says that the policy is paid up.")
        paid_up = pl.when(by_status).then(pl.lit("yes")).otherwise(stated)
        self.rows = self.rows.with_columns(paid_up=paid_up.cast(_NO_OR_YES))

    def _refuse_early_exits(self) -> None:
        """Only a cancellation can come before the cover starts."""
        if not self._has("exit_date", "issue_date"):
            return
        is_early = self.rows["exit_date"] < self.rows["issue_date"]
        is_cancelled = states.status_in(self.rows, ("cancelled",))
        self._add_rule("exit_date", is_early & ~is_cancelled, "This is before the date of issue.")

    def _merge_profits(self) -> None:
        """``with_profits`` becomes its opposite, ``without_profits``."""
        if not self._has("with_profits"):
            return
        with_profits = text_or_null(self.rows, "with_profits")
        without_profits = text_or_null(self.rows, "without_profits")
        are_same = with_profits == without_profits
        self._add_rule("with_profits", are_same, "This contradicts without_profits.")
        opposite = with_profits.replace({"yes": "no", "no": "yes"})
        merged = pl.coalesce(without_profits, opposite).cast(_NO_OR_YES)
        self.rows = self.rows.with_columns(without_profits=merged).drop("with_profits")

    def _read_lists(self) -> None:
        """Ratings by year go from text to lists of figures."""
        for name in BY_YEAR:
            if not self._has(name):
                continue
            figures, faults = lists.parsed(self.rows[name])
            self.rows = self.rows.with_columns(figures)
            for breaks, cause in faults:
                self._add_rule(name, breaks, cause)

    def _premium_from_instalment(self) -> None:
        """A row with no ``office_premium`` gets a year's instalments for one."""
        if not self._has("instalment"):
            return
        stated = column_or_null(self.rows, "office_premium")
        payments: pl.Expr = pl.lit(1)
        if self._has("frequency"):
            payments = self._payments_a_year()
            is_needed = stated.is_null() & pl.col("instalment").is_not_null()
            self._add_rule("frequency", is_needed & payments.is_null(), f"Write {FREQUENCY.help}")
        office_premium = pl.coalesce(stated, pl.col("instalment") * payments)
        self.rows = self.rows.with_columns(office_premium=office_premium)

    def _payments_a_year(self) -> pl.Expr:
        """1 where the frequency is empty, and null where it is not known."""
        by_code = {
            code: PAYMENTS_A_YEAR.get(FREQUENCY.choice_named(code) or "")
            for code in self.rows["frequency"].drop_nulls().unique()
        }
        frequency = pl.col("frequency")
        payments = frequency.replace_strict(by_code, default=None, return_dtype=pl.Int64)
        return pl.when(frequency.is_null()).then(1).otherwise(payments)

    def _fold_temporary_extras(self) -> None:
        """A temporary extra becomes part of ``multiple_by_year``.

        Some rules speak of columns that this takes away, so all are worked out first.
        """
        if any(self._has(name) for name in TEMPORARY):
            self.rules = [*rules.evaluated(self.rules, self.rows)]
            self.rows = lists.with_temporary_extras(self.rows)
