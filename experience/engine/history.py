"""A policy file as a history: it needs dates and causes of exit, but no plan or sum assured."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from actuarial.fields import NOT_APPLICABLE
from portfolios.policyfile import exits, states
from portfolios.policyfile.reading import PolicyFile
from portfolios.policyfile.rules import Rule
from portfolios.policyfile.schema import POLICIES
from portfolios.policyfile.tidying import Tidied
from tabular.errors import ReadError
from tabular.schema import Field, Schema

CAUSE = states.CAUSE
_FLAT_EXTRA = r"(?!.*\b(?:years|yrs|term|duration|period)\b).*\bflat ?extra"
OWN_FIELDS = (
    Field(
        "impairments",
        "Impairments",
        "text",
        "impairment, impairment code, impairment codes, condition, conditions, diagnosis",
        "Codes or names, separated by semicolons.",
    ),
    Field(
        "flat_extra",
        "Flat extra",
        "ratio",
        "flat extra per mille, flat extra rate, flat extra premium, flat extra amount, "
        "temporary flat extra, permanent flat extra",
        "A study notes only whether there is one.",
        unit="per_mille",
        blanks=NOT_APPLICABLE,
    ),
    Field("flat_extra_by_year", "Flat extra by year", "text", "", "The same, as 5;5;0."),
    Field("underwriter", "Underwriter", "text", "underwritten by, underwriter name", "Any text."),
    Field(
        "observed_from",
        "Observed from",
        "date",
        "",
        "If the row's time before this date is not to count, as in a book that was bought.",
        blanks=NOT_APPLICABLE,
    ),
    Field(
        "continues",
        "Continues a policy",
        "choice",
        "",
        "yes if the row is a later spell of a policy that another row begins.",
        choices={"no": "n, false, 0", "yes": "y, true, 1"},
    ),
    Field(
        "debt_deducted",
        "Debt deducted",
        "money",
        "",
        "What was really taken off one death claim. Empty is what the debt's terms say.",
    ),
)


def _widened(field: Field) -> Field:
    """A field as a study reads it. Here "term date" is short for the date of termination."""
    if field.name == "exit_date":
        return replace(field, aliases=f"{field.aliases}, term date, term dt")
    return field


HISTORIES = Schema(
    (*map(_widened, POLICIES.fields), *OWN_FIELDS),
    required=(("policy_id",), ("issue_age", "birth_date"), ("issue_date", "issue_year")),
    # A valuation can pass over a flat extra, but a study would take its lives for standard ones.
    suspect=f"{POLICIES.suspect}|^{_FLAT_EXTRA}",
    harmless=f"^(?!{_FLAT_EXTRA}).*(?:{POLICIES.harmless})",
    private=POLICIES.private,
)


class _Tidied(Tidied):
    """Every row has a plan, a sum, a status and an exit, which may be null, and a ``CAUSE``."""

    with_causes = True
    needed = (("policy_id",), ("issue_age", "birth_date"), ("issue_date",))

    def __init__(
        self, rows: pl.DataFrame, text: Callable[[str], pl.Series], *, duration_in_months: bool
    ) -> None:
        has_date_parts = "issue_month" in rows.columns and "issue_day" in rows.columns
        if not has_date_parts and "issue_date" not in rows.columns:
            raise ReadError("A study needs each date of issue: add issue_month and issue_day.")
        kinds = {
            "plan": pl.Enum(list(POLICIES.by_name["plan"].choices)),
            "status": pl.Enum(list(states.STATUS.choices)),
            "sum_assured": pl.Float64(),
            "term": pl.Int64(),
        }
        lacking = [pl.lit(None, kinds[name]).alias(name) for name in kinds if name not in rows]
        # Many systems clear the sum assured of a policy that has left.
        rows = rows.with_columns(lacking).with_columns(pl.col("sum_assured").replace(0, None))
        super().__init__(rows.drop("duration", strict=False), text, duration_in_months=False)
        if not self._has("exit_date"):
            self.rows = self.rows.with_columns(exit_date=pl.lit(None, pl.Date))
        self.rows = self.rows.with_columns(self._cause().alias(CAUSE))
        insured = pl.col("sum_assured").is_not_null()
        self.rules = [
            (name, insured & breaks if name == "loan_interest" else breaks, cause)
            for name, breaks, cause in self.rules
        ]
        self.rules += self._exit_rules()

    def _cause(self) -> pl.Expr:
        """The status, or where that is vague, the column that the date of exit came from."""
        status = pl.col("status").cast(pl.String)
        dated = [
            pl.when(pl.col(name) == pl.col("exit_date")).then(pl.lit(cause))
            for name, cause in exits.CAUSES.items()
            if self._has(name)
        ]
        return pl.coalesce(
            pl.when(~status.is_in(["claimed", "terminated"])).then(status), *dated, status
        )

    def _exit_rules(self) -> Iterator[Rule]:
        cause = pl.col(CAUSE)
        undated = pl.col("exit_date").is_null()
        named = "death_date" if self._has("death_date") else "exit_date"
        yield named, (cause == "died") & undated, "A death needs its date."
        ran_out = cause.is_in(states.RAN_OUT) & (pl.col("term") > 0).fill_null(False)
        has_left = ~cause.is_in([*states.IN_FORCE, "cancelled", "died"])
        yield "exit_date", has_left & undated & ~ran_out, "A policy that has left needs its date."
        if self._has("death_date"):
            died = pl.col("death_date")
            earlier = (cause == "died") & (died > pl.col("exit_date"))
            yield "death_date", earlier, "The status is died, but another date of exit is earlier."
            denied = (died == pl.col("exit_date")) & has_left
            yield "status", denied, "The policy left on the date of death, but this is not died."
        if self._has("debt_deducted"):
            yield "debt_deducted", pl.col("debt_deducted") < 0, "This cannot be negative."


class HistoryFile(PolicyFile):
    """A fault in a row that has left is never excused: those rows are what a study counts."""

    schema = HISTORIES
    tidying = _Tidied
    excuses_terminated = False

    @property
    def notes(self) -> list[str]:
        return [note for note in super().notes if "empty status" not in note]
