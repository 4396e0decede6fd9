from dataclasses import dataclass

# What a column's figures are out of. Survivors are out of nothing.
UNITS = {
    "q": 1,
    "percent": 100,
    "per_mille": 1000,
    "per_10000": 10_000,
    "per_100000": 100_000,
    "per_million": 1_000_000,
    "survivors": 0,
}
UNIT_NAMES = {
    "q": "rates of death (q), from 0 to 1",
    "percent": "rates of death per 100",
    "per_mille": "rates of death per 1,000",
    "per_10000": "rates of death per 10,000",
    "per_100000": "rates of death per 100,000",
    "per_million": "rates of death per million",
    "survivors": "the numbers alive at each age (l)",
}
ROW_NAMES = {
    "issue": "ages at issue: one life's rates run along a row",
    "attained": "attained ages: one life's rates run down a diagonal",
}


@dataclass(frozen=True)
class TableOptions:
    """What a user states of a table's file. Whatever is None is taken on evidence, or asked."""

    sheet: str | None = None
    column: str | None = None
    rows: str | None = None
    units: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    age_column: str | None = None
    header_row: int | None = None
    ultimate: str | None = None  # a duration or a column, and after any @ the ages it is for

    @property
    def ultimate_name(self) -> str:
        return (self.ultimate or "").partition("@")[0].strip()

    @property
    def ultimate_ages(self) -> str:
        return (self.ultimate or "").partition("@")[2].strip()
