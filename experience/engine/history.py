"""A policy file as a history: it needs dates and causes of exit, but no plan or sum assured."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from actuarial.fields import NOT_APPLICABLE
from portfolios.policyfile import exits, states
from portfolios.policyfile.optional import column_or_null
from portfolios.policyfile.reading import PolicyFile
from portfolios.policyfile.rules import Rule
from portfolios.policyfile.schema import POLICIES
from portfolios.policyfile.tidying import Tidied
from tabular.errors import ReadError
from tabular.schema import Field, Schema

CAUSE = states.CAUSE
_FLAT_EXTRA = r"(?!.*\b(?:years|yrs|term|duration|period)\b).*\bflat ?extra"
_ALIVE = "alive"
_FOLLOW_UP_HEADING = r"\b(follow ?up|fu ?time|surv(ival)? ?time|last (contact|seen)\w*)\b|^time$"
_LONGEST_FOLLOW_UP = {"years": 150, "months": 1800, "days": 54_800}
_FOLLOW_UPS = tuple(f"follow_up_{unit}" for unit in _LONGEST_FOLLOW_UP)


def _follow_up(unit: str) -> Field:
    """A follow-up time. Each unit has its own field, so that none is ever guessed."""
    stems = ("follow up time", "fu", "futime", "survival", "survival time", "time")
    aliases = [f"{stem} {unit}" for stem in stems] + [f"{unit} of follow up", f"{unit} followed"]
    help = "From issue to the exit or the last contact, in place of that date."
    return Field(f"follow_up_{unit}", f"Follow-up {unit}", "number", ", ".join(aliases), help)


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
    exits.date_field(
        "last_contact",
        "Date of last contact",
        "last contact date, last seen, date last seen, last seen date, last follow up date, "
        "date of last follow up, last known alive, date last known alive, censor date, "
        "censoring date",
        "A life that has not left is exposed until this date.",
    ),
    *map(_follow_up, _LONGEST_FOLLOW_UP),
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
    if field.name == "status":
        return replace(
            field,
            aliases=f"{field.aliases}, vital status",
            help=f"{field.help} With alive, the date of exit is that of the last contact.",
            choices={**field.choices, _ALIVE: "living, censored, lost to follow up"},
        )
    return field


HISTORIES = Schema(
    (*map(_widened, POLICIES.fields), *OWN_FIELDS),
    required=(
        ("policy_id",),
        ("issue_age", "birth_date"),
        ("issue_date", "issue_year", *_FOLLOW_UPS),
    ),
    # A valuation can pass over a flat extra, but a study would take its lives for standard ones.
    suspect=f"{POLICIES.suspect}|^{_FLAT_EXTRA}|{_FOLLOW_UP_HEADING}",
    harmless=f"^(?!{_FLAT_EXTRA}).*(?:{POLICIES.harmless})",
    private=POLICIES.private,
)


class _Tidied(Tidied):
    """Every row has a plan, a sum, a status and an exit, which may be null, and a ``CAUSE``."""

    with_causes = True

    def __init__(
        self, rows: pl.DataFrame, text: Callable[[str], pl.Series], *, duration_in_months: bool
    ) -> None:
        follow_ups = tuple(name for name in _FOLLOW_UPS if name in rows.columns)
        start: tuple[str, ...] = ("issue_date",)
        has_date_parts = "issue_month" in rows.columns and "issue_day" in rows.columns
        if not has_date_parts and "issue_date" not in rows.columns:
            if "issue_year" in rows.columns or not follow_ups:
                raise ReadError("A study needs each date of issue: add issue_month and issue_day.")
            rows = rows.with_columns(issue_date=pl.lit(None, pl.Date))
            start = follow_ups
        self.needed = (("policy_id",), ("issue_age", "birth_date"), start)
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
        has_exit_dates = self._has("exit_date")
        if not has_exit_dates:
            self.rows = self.rows.with_columns(exit_date=pl.lit(None, pl.Date))
        self.rows = self.rows.with_columns(self._cause().alias(CAUSE))
        insured = pl.col("sum_assured").is_not_null()
        self.rules = [
            (name, insured & breaks if name == "loan_interest" else breaks, cause)
            for name, breaks, cause in self.rules
        ]
        self.rules += self._exit_rules(follow_ups, has_exit_dates=has_exit_dates)
        self.rules += self._follow_up_rules(follow_ups)

    def _merge_exits(self, text: Callable[[str], pl.Series]) -> None:
        """The date beside the status alive is no exit, but the last contact."""
        rows = self.rows
        is_alive = (rows["status"].cast(pl.String) == _ALIVE).fill_null(False)
        status = (
            pl.when(is_alive).then(pl.lit("in_force")).otherwise(pl.col("status").cast(pl.String))
        )
        contacts = []
        if self._has("last_contact"):
            contacts.append(pl.lit(exits.with_day_zero(rows, "last_contact", text("last_contact"))))
        if self._has("exit_date") and is_alive.any():
            dates = exits.with_day_zero(rows, "exit_date", text("exit_date"))
            contacts.append(pl.when(is_alive).then(dates))
            rows = rows.with_columns(pl.when(~is_alive).then("exit_date"))
        if contacts:
            rows = rows.with_columns(last_contact=pl.coalesce(contacts))
        self.rows = rows.with_columns(status=status.cast(pl.Enum(list(states.STATUS.choices))))
        self._is_alive = is_alive
        super()._merge_exits(text)

    def _cause(self) -> pl.Expr:
        """The status, or where that is vague, the column that the date of exit came from.

        A life that was alive when last seen has none: it is not known to be in force now.
        """
        status = pl.when(~self._is_alive).then(pl.col("status").cast(pl.String))
        dated = [
            pl.when(pl.col(name) == pl.col("exit_date")).then(pl.lit(cause))
            for name, cause in exits.CAUSES.items()
            if self._has(name)
        ]
        return pl.coalesce(
            pl.when(~status.is_in(["claimed", "terminated"])).then(status), *dated, status
        )

    def _exit_rules(self, follow_ups: tuple[str, ...], *, has_exit_dates: bool) -> Iterator[Rule]:
        cause = pl.col(CAUSE)
        # The last contact dates an exit only in a file that has no column for that.
        dating = ["exit_date", *follow_ups]
        if self._has("last_contact") and not has_exit_dates:
            dating.append("last_contact")
        undated = pl.all_horizontal(pl.col(dating).is_null())
        named = "exit_date" if has_exit_dates else dating[-1]
        if self._has("death_date"):
            named = "death_date"
        has_exit = pl.col("exit_date").is_not_null()
        yield "status", has_exit & self._is_alive, "The life is alive, but has a date of exit."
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

    def _follow_up_rules(self, follow_ups: tuple[str, ...]) -> Iterator[Rule]:
        is_early = column_or_null(self.rows, "last_contact", pl.Date) < pl.col("issue_date")
        yield "last_contact", is_early, "The last contact is before the date of issue."
        for name, longest in zip(_FOLLOW_UPS, _LONGEST_FOLLOW_UP.values(), strict=True):
            if name in follow_ups:
                yield (
                    name,
                    ~pl.col(name).is_between(0, longest),
                    f"This must be from 0 to {longest:,}.",
                )
        if len(follow_ups) > 1:
            stated = pl.sum_horizontal(pl.col(follow_ups).is_not_null())
            yield follow_ups[0], stated > 1, "Give the follow-up time in one unit only."
        for name in ("exit_date", "last_contact"):
            if self._has(name):
                is_adrift = pl.col(name).is_not_null() & pl.col("issue_date").is_null()
                yield name, is_adrift, "This date needs a date of issue beside it."


class HistoryFile(PolicyFile):
    """A fault in a row that has left is never excused: those rows are what a study counts."""

    schema = HISTORIES
    tidying = _Tidied
    excuses_terminated = False

    @property
    def notes(self) -> list[str]:
        return [note for note in super().notes if "empty status" not in note]
