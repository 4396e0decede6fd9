"""Places each row of a part in time and on a table, and finds the rows that cannot be valued."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from actuarial import Basis, InputError, Policies
from actuarial.arrays import Bools, Dates, Floats, Ints, compact
from actuarial.block import TIMINGS, Block
from actuarial.checks import Fault, faults, first_faults, rule
from actuarial.dates import AGE_RULES, policy_time
from actuarial.seriatim import cover_ends
from bases.assumptions import SEXES, Lives
from tabular.convert import no_problems
from valuation.engine.settings import TREATMENTS, Settings
from valuation.policyfile.policies import REFUSED, among, array, policies_in, problems_of

STATUSES = ("valued", "not_yet_issued", "expired", "skipped")
VALUED, NOT_YET_ISSUED, EXPIRED, SKIPPED = range(4)
DATE_NEEDED = "The file has dates of issue, so a valuation date is needed."


@dataclass(frozen=True, eq=False)
class Slice:
    """The policies in force on one table. ``rows`` are their positions in the part."""

    lives: Lives
    rows: Ints | slice
    block: Block  # as the run treats them
    true_policies: Policies  # with their debts and ratings, whatever the treatment


class Prepared:
    def __init__(self, rows: pl.DataFrame, settings: Settings, headings: Mapping[str, str]) -> None:
        self.rows, self.settings, self._headings = rows, settings, headings
        self.counts: Counter[str] = Counter()
        self.status = np.where(rows[REFUSED].to_numpy(), np.uint8(SKIPPED), np.uint8(VALUED))
        self.count = array(rows, "count", 1.0)
        self.sum_assured = array(rows, "sum_assured", 1.0)
        self.amount = self.sum_assured * self.count if "count" in rows.columns else self.sum_assured
        self._problems = [no_problems()]
        self.duration, self.elapsed = self._times()
        self.policies = policies_in(rows, self._ages())
        self.past_table_end = np.zeros(rows.height, dtype=bool)
        self._refuse(first_faults(self._needs(), rows.height))
        self.slices = [self._slice(lives, chosen) for lives, chosen in self._by_table()]

    @property
    def problems(self) -> pl.DataFrame:
        """Rows that were read, but do not suit this run."""
        if len(self._problems) == 1:
            return self._problems[0]
        return pl.concat(self._problems).sort("row", maintain_order=True)

    def _refuse(self, found: list[Fault], positions: Ints | None = None) -> None:
        live = self.status != SKIPPED
        if found := among(found, live if positions is None else live[positions]):
            self._problems.append(problems_of(self.rows, found, self._headings, among=positions))
            for fault in found:
                self.status[fault.rows if positions is None else positions[fault.rows]] = SKIPPED

    def _dates(self, name: str) -> tuple[Dates, Bools]:
        column = self.rows[name]
        return column.to_physical().fill_null(0).to_numpy().astype(
            "datetime64[D]"
        ), column.is_not_null().to_numpy()

    def _times(self) -> tuple[Ints, Floats]:
        """A date of issue is used if there is a valuation date, and else the stated duration."""
        rows, live = self.rows, self.status == VALUED
        stated, elapsed = array(rows, "duration", -1), array(rows, "elapsed", np.nan)
        if "issue_date" not in rows.columns or not self.settings.date:
            if (live & (stated < 0)).any():
                raise InputError({"date": DATE_NEEDED})
            return stated, elapsed
        issued, dated = self._dates("issue_date")
        # A portfolio has few distinct days, so each is worked out once.
        first = issued.min()
        days = np.arange(first, issued.max() + np.timedelta64(1, "D"))
        years, share = policy_time(days, np.array([self.settings.date], dtype="datetime64[D]"))
        day = (issued - first).astype(np.int64)
        duration = np.where(dated, years[day], stated)
        self.counts["duration_differs"] = int((live & (stated >= 0) & (stated != duration)).sum())
        return duration, np.where(dated, share[day], elapsed)

    def _ages(self) -> Ints:
        stated = array(self.rows, "issue_age", -1)
        if not {"birth_date", "issue_date"} <= {*self.rows.columns}:
            return stated
        (born, has_birth), (issued, has_issue) = (
            self._dates("birth_date"),
            self._dates("issue_date"),
        )
        found, both = (
            AGE_RULES[self.settings.assumptions.age_rule](born, issued),
            has_birth & has_issue,
        )
        has_age = (
            self.rows["issue_age"].is_not_null().to_numpy()
            if "issue_age" in self.rows.columns
            else stated >= 0
        )
        # A year either way may only be another age rule.
        far = both & has_age & (np.abs(found - stated) > 1)
        self._refuse(
            [
                Fault(
                    "issue_age",
                    far,
                    lambda row: f"The dates of birth and issue give age {found[row]}.",
                )
            ]
        )
        return np.where(has_age, stated, found)

    def _needs(self) -> Iterator[Fault]:
        settings, policies = self.settings, self.policies
        if needs := settings.needs_office_premium:
            if "office_premium" not in self.rows.columns and policies.pays_premiums.any():
                raise InputError({needs[0]: f"{needs[1]} needs the column office_premium."})
            lacking = np.isnan(array(self.rows, "office_premium", np.nan)) & policies.pays_premiums
            yield rule("office_premium", lacking, f"{needs[1]} needs the office premium.")
        if settings.floor == "surrender_value" and not settings.surrender:
            cause = "This floor needs a surrender scale, or the column surrender_value."
            if "surrender_value" not in self.rows.columns:
                raise InputError({"floor": cause})
            yield rule("surrender_value", self.rows["surrender_value"].is_null().to_numpy(), cause)
        if policies.has("extended_from"):
            early = (self.duration >= 0) & (self.duration < policies.extended_from)
            yield rule("extended_from", early, "This is later than the policy's duration.")

    def _by_table(self) -> Iterator[tuple[Lives, Bools]]:
        assumptions = self.settings.assumptions
        if list(assumptions.tables) == [(None, None)]:
            yield (None, None), self.status != SKIPPED
            return
        sex, smoker = array(self.rows, "sex", len(SEXES)), array(self.rows, "smoker", 2)
        found: dict[Lives, Bools] = {}
        for sex_code, its_sex in enumerate((*SEXES, None)):
            for smoker_code, smokes in enumerate((False, True, None)):
                chosen = (sex == sex_code) & (smoker == smoker_code) & (self.status != SKIPPED)
                try:
                    lives = assumptions.lives_for(its_sex, smokes)
                    found[lives] = found.get(lives, False) | chosen
                except InputError as refusal:
                    name, (cause,) = next(iter(refusal.errors.items()))
                    if name not in self.rows.columns and chosen.any():
                        raise InputError({"basis": f"The basis needs the column {name}."}) from None
                    self._refuse([rule(name, chosen, cause)])
        yield from found.items()

    def _slice(self, lives: Lives, chosen: Bools) -> Slice:
        settings, basis = self.settings, self.settings.assumptions.bases[lives]
        rows = _positions(chosen)
        true = self.policies.take(rows)
        positions = None if isinstance(rows, slice) else rows
        self._refuse(faults(true, basis), positions)
        if settings.debts != "exact":
            self._refuse(faults(TREATMENTS[settings.debts](true), basis), positions)
        self._place(rows, true, basis)

        rows = _positions(chosen & (self.status == VALUED))
        block = self._block(rows, basis)
        if block.policies.has("extended_from"):
            over = block.duration + np.nan_to_num(self.elapsed[rows]) > cover_ends(block)
            self.status[np.arange(len(chosen))[rows][over & (block.policies.extended_from > 0)]] = (
                EXPIRED
            )
            rows = _positions(chosen & (self.status == VALUED))
            block = self._block(rows, basis)
        self.counts["no_select_rates"] += int(
            basis.lacks_select_rates(block.policies.rated_age).sum()
        )
        return Slice(lives, rows, block, self.policies.take(rows))

    def _place(self, rows: Ints | slice, policies: Policies, basis: Basis) -> None:
        """A policy is paid by the close of its maturity date, but not at a stated duration."""
        duration, live = self.duration[rows], self.status[rows] == VALUED
        term, whole_life = (
            policies.years_of_cover(basis.table.last_age),
            policies.has_plan("whole_life"),
        )
        ended = duration >= term + np.isnan(compact(self.elapsed[rows]))
        status = self.status[rows]
        status[live & ended & ~whole_life] = EXPIRED
        status[live & (duration < 0)] = NOT_YET_ISSUED
        self.status[rows] = status
        self.past_table_end[rows] = live & whole_life & (duration >= term)

    def _block(self, rows: Ints | slice, basis: Basis) -> Block:
        settings, office = self.settings, array(self.rows, "office_premium", np.nan)
        return Block(
            TREATMENTS[settings.debts](self.policies.take(rows)),
            basis,
            settings.method,
            self.duration[rows],
            TIMINGS[settings.timing](self.elapsed[rows]),
            office[rows] / self.sum_assured[rows]
            if "office_premium" in self.rows.columns
            else office[rows],
        )


def _positions(chosen: Bools) -> Ints | slice:
    """A slice where every row is chosen, so that nothing is copied."""
    return slice(None) if chosen.all() else np.flatnonzero(chosen)
