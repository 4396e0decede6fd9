"""What a run was asked for, as it is stored and as REST names it. None is "not given"."""

import datetime

from foundation.records import record


@record
class Standard:
    """A saved basis, or else a table and a rate of interest, with a reserve method."""

    method: str = "net_level"
    basis: int | str | None = None
    table: str | None = None
    select: bool | None = None
    interest: float | None = None
    age_rule: str | None = None


@record
class Scale:
    share: float
    of: str = "reserve"
    after_years: int = 0
    method: str = "net_level"


@record
class RunOptions(Standard):
    expense_share: float | None = None
    zillmer: float | None = None
    date: datetime.date | None = None
    timing: str = "interpolated"
    floor: str = "zero"
    debts: str = "exact"
    surrender: Scale | None = None
    deficiency: bool = False
    minimum: Standard | None = None
    checks: tuple[str, ...] = ()
    skip_bad_rows: bool = False
    interest_change: float | None = None
    mortality_share: float | None = None
