"""Works out which tables a grid of figures holds, and reads the one that is chosen."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from actuarial import MortalityTable
from bases.readers.blocks import by_issue_age
from bases.readers.layout import Column, Grid, Names, is_figure
from tabular import numbers
from tabular.errors import AmbiguityError, ReadError
from tabular.headings import key

_LABELS = re.compile(r"year|period|calendaryear|sex|gender|smoker|smoking|class|country|table|type")
_DURATION = re.compile(r"(select)?(duration|dur|policyyear)|t")
_RATES = re.compile(
    r"(?<![a-z])(?:1?q ?_?\(?[xy]?\)?(?![a-z])|probabilit|rates? of (death|mortality))"
    r"|mortality rate|death prob"
)
_SURVIVORS = re.compile(r"(?<![a-z])l ?_?(\(?[xy]\)?)?(?![a-zA-Z])|(?i:surviv(ors|ing)|living)")
_OTHER = re.compile(
    r"(?<![a-z])n?[mdetpanc] ?_?\(?[xy]\)?(?![a-z])|(?<![a-z])(mu|μ|µ)|^[mdep]$|central|force"
    r"|hazard|expectation|expectancy|deaths(?! per)|dying between|exposure|population|lapse"
    r"|person.years|death rate|number of (people )?dying|surviv(al|ing) prob|improve"
    r"|probability of surviv"
)
# In a title or a label, over columns whose own headings do not say q.
_CENTRAL = re.compile(r"(?<![a-z])n?m ?\(?x(?![a-z])|central (death|mortality|rate)|force of mort")
_PERHAPS_CENTRAL = re.compile(r"death ?rates?")
_SAYS_Q = re.compile(r"(?<![a-z])n?q(?: ?[xy])?(?![a-z])|probabilit")
_PER = {
    100_000: r"per 100[,. ]?000|100[,. ]?000 ?[*×x]? ?q",
    10_000: r"per 10[,. ]?000|10[,. ]?000 ?[*×x]? ?q",
    1000: r"‰|per ?mille?|per (1[,. ]?000|thousand)|1[,. ]?000 ?[*×x]? ?q|[*×x] ?1[,. ]?000",
    100: r"%|per ?cent|pct",
}
_ULTIMATE = re.compile(
    r"ult|(duration|year)s? ?\d+ ?(\+|and over)|^\d+ ?\+$|^q_? ?\(?x ?\+ ?\d+\)?$"
)
_SELECT = re.compile(
    r"(?:(?:duration|dur|policy year|year|t|d|select|sel|q)s?[ =.]*)?(\d{1,2})"
    r"|[ql] ?\(?\[x(?: ?- ?\d+)?\](?: ?\+ ?(\d{1,2}))?\)?"
)
UNITS = {"q": 1, "percent": 100, "per_mille": 1000, "survivors": 0}

# A cell's number, and what its % or ‰ sign says that it is out of.
Figure = tuple[float, float | None]


@dataclass(frozen=True)
class Reading:
    """The user's answers that bear on one table."""

    rows: str | None
    units: str | None
    decimal: str | None
    typed: bool


@dataclass
class Series:
    """One table in a grid: an ultimate column, and any select columns in order of duration."""

    name: str
    grid: Grid
    ultimate: Column
    select: list[Column]
    durations: Column | None = None

    @property
    def kind(self) -> str:
        return _kind(self.ultimate)

    def table(self, reading: Reading) -> MortalityTable:
        notes: list[str] = []
        column = self._figures(self.ultimate, reading)
        per = self._per(column, reading, notes)
        if not (self.select or self.durations or column[0]):
            notes.append(f"The column “{self.name}” is empty at age {self.grid.ages[0]}.")
        if not per:
            return self._from_survivors(column, notes)
        if self.durations:
            select, ultimate = self._long_form(column, per)
            stated = "attained" if "attained" in self.grid.age_heading.casefold() else "issue"
            if (reading.rows or stated) == "attained":
                select = by_issue_age(select)
        else:
            select, ultimate = self._wide_form(column, per, reading, notes)
        return MortalityTable(ultimate, select, notes=tuple(notes))

    def _figures(self, column: Column, reading: Reading) -> list[Figure | None]:
        text = pl.Series([cell or None for cell in column.cells], dtype=pl.String)
        large = reading.units == "survivors" or (not reading.units and _kind(column) != "rates")
        seen = numbers.Evidence().add(text, large=large, typed=reading.typed)
        if not (mark := reading.decimal or seen.mark):
            raise seen.question(column.label)
        values, signs = numbers.parse(text, mark)
        for number, cell, value in zip(self.grid.row_numbers, column.cells, values, strict=True):
            if cell and value is None:
                raise ReadError(f"Row {number}, column “{column.label}”: “{cell}” is not a number.")
        return [None if v is None else (v, sign) for v, sign in zip(values, signs, strict=True)]

    def _per(self, column: list[Figure | None], reading: Reading, notes: list[str]) -> int:
        """What the figures are out of, or 0 if they are survivors."""
        if reading.units:
            return UNITS[reading.units]
        by_age = sorted(zip(self.grid.ages, column, strict=True), key=lambda pair: pair[0])
        bare = [figure[0] for _, figure in by_age if figure and not figure[1]]
        falling = len(bare) > 2 and bare == sorted(bare, reverse=True) and bare[0] > bare[-1]
        if self.kind == "survivors":
            return 0
        if not (falling and bare[0] > 1):
            self._doubt_central_rates()
        if per := _stated_per(self.ultimate.label):
            return per
        if falling and self.kind != "rates" and bare[0] > 1:
            notes.append(f"The column “{self.name}” falls with age, so it was read as survivors.")
            return 0
        per = _stated_per(self.grid.title)
        if max(bare, default=0) > 1 and per:
            notes.append(f"The rates were read as per {per:,}, as the title says.")
            return per
        if max(bare, default=0) > 1 or (bare and per) or (falling and self.kind != "rates"):
            raise AmbiguityError(
                f"The column “{self.name}” runs from {bare[0]:g} to {bare[-1]:g}, and its heading "
                "does not say what the figures are. What are they?",
                option="units",
                choices={
                    "q": "rates of death, from 0 to 1",
                    "per_mille": "deaths per 1,000",
                    "percent": "deaths per 100",
                    "survivors": "the numbers alive at each age",
                },
            )
        return 1

    def _doubt_central_rates(self) -> None:
        """A file of m may say so only in its title, over columns such as Male and Female."""
        title = _words(self.grid.title).casefold()
        said = _CENTRAL.search(title)
        if not said and not _SAYS_Q.search(title) and not self.select:
            said = _PERHAPS_CENTRAL.search(title)
        if said and not _SAYS_Q.search(_words(self.ultimate.label).casefold()):
            raise AmbiguityError(
                f"The file says “{said[0]}”, so the column “{self.name}” may hold central death "
                "rates (m), which cannot be used. Go on only if it holds q. What is it?",
                option="units",
                choices={
                    "q": "probabilities of death (q), from 0 to 1",
                    "per_mille": "probabilities of death (q), per 1,000",
                    "percent": "probabilities of death (q), per 100",
                },
            )

    def _by_age(self, figures: list[Figure | None], per: int) -> dict[int, float]:
        found: dict[int, float] = {}
        for number, age, figure in zip(self.grid.row_numbers, self.grid.ages, figures, strict=True):
            if figure and age in found:
                raise ReadError(f"Row {number}: age {age} is listed twice.")
            if figure:
                found[age] = _rate(figure, per)
        return found

    def _from_survivors(self, column: list[Figure | None], notes: list[str]) -> MortalityTable:
        if self.select or self.durations:
            raise ReadError("A select table must be given as rates of death, not as survivors.")
        survivors = self._by_age(column, 1)
        table = MortalityTable.from_survivors(survivors)
        if table.last_age == max(survivors) and survivors[table.last_age] > 0:
            notes.append(
                f"The table was closed at age {table.last_age}: "
                f"its last {survivors[table.last_age]:g} survivors are taken to die in that year."
            )
        return replace(table, notes=tuple(notes))

    def _long_form(
        self, column: list[Figure | None], per: int
    ) -> tuple[dict[tuple[int, int], float], dict[int, float]]:
        """One rate a row: the age at issue and a duration, or the attained age and none."""
        assert self.durations
        select: dict[tuple[int, int], float] = {}
        ultimate = [*column]
        for index, (duration, figure) in enumerate(zip(self.durations.cells, column, strict=True)):
            if not duration or duration.casefold().startswith("ult") or not figure:
                continue
            number, ultimate[index] = self.grid.row_numbers[index], None
            if not re.fullmatch(r"\d{1,3}([.,]0+)?", duration):
                raise ReadError(f"Row {number}: “{duration}” is not a duration.")
            place = (self.grid.ages[index], int(re.split("[.,]", duration)[0]))
            if place in select:
                raise ReadError(f"Row {number}: age {place[0]}, duration {duration} is repeated.")
            select[place] = _rate(figure, per)
        first = min((duration for _, duration in select), default=0)
        if first > 1:
            raise ReadError(f"The durations start at {first}. They must start at 0 or 1.")
        return {(x, t - first): q for (x, t), q in select.items()}, self._by_age(ultimate, per)

    def _wide_form(
        self,
        column: list[Figure | None],
        per: int,
        reading: Reading,
        notes: list[str],
    ) -> tuple[dict[tuple[int, int], float], dict[int, float]]:
        ultimate = self._by_age(column, per)
        if not self.select:
            return {}, ultimate
        select = {
            (age, duration): rate
            for duration, each in enumerate(self.select)
            for age, rate in self._by_age(self._figures(each, reading), per).items()
        }
        if (reading.rows or self._rows_stated()) == "attained":
            return by_issue_age(select), ultimate
        later = self._years_to_ultimate(select, ultimate, notes)
        return select, {age + later: rate for age, rate in ultimate.items()}

    def _years_to_ultimate(
        self, select: dict[tuple[int, int], float], ultimate: dict[int, float], notes: list[str]
    ) -> int:
        """How much older than its row's age at issue each ultimate rate is."""
        for column in self.grid.columns:
            if (gap := _age_gap(column, self.grid)) is not None:
                return gap
        period = len(self.select)
        steps = [
            rate >= select[age, period - 1]
            for age, rate in ultimate.items()
            if age >= 30 and (age, period - 1) in select
        ]
        if 2 * sum(steps) < len(steps):
            raise ReadError(
                "The ultimate rates are below the last select rates in their rows, so it is not "
                "clear what ages they are for. If the rows are ages at issue, add a column that "
                "gives each ultimate rate's attained age."
            )
        notes.append(f"Each ultimate rate was taken to be for its row's age plus {period}.")
        return period

    def _rows_stated(self) -> str:
        headings = " ".join(each.heading for each in self.select).replace(" ", "")
        age = self.grid.age_heading.casefold()
        if "[x-" in headings or "attained" in age:
            return "attained"
        if "[x]+" in headings or re.search(r"issue|entry|select|\[x\]", age):
            return "issue"
        raise AmbiguityError(
            "This is a select table, and nothing says whether each row is an age at issue or an "
            "attained age. The two give different rates. What are the rows?",
            option="rows",
            choices={
                "issue": "ages at issue: one life's rates run along a row",
                "attained": "attained ages: one life's rates run down a diagonal",
            },
        )


def _rate(figure: Figure, per: int) -> float:
    value, sign = figure
    out_of = sign or per
    return value if out_of == 1 else float(f"{value / out_of:.15g}")


def _stated_per(text: str) -> int | None:
    # "80%" names a share of some table, and is not a unit.
    words = re.sub(r"\d\s*(%|pct|per ?cent)", "", text.casefold().replace("_", " "))
    return next((per for per, said in _PER.items() if re.search(said, words)), None)


def _words(text: str) -> str:
    """With male_mx and MaleMx parted into words."""
    return re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", text)


def _kind(column: Column) -> str:
    """rates, survivors, other or unknown. Case matters: L_x is person-years, and l_x survivors."""
    for text in (_words(column.heading), _words(column.group)):
        lower = text.casefold()
        if re.search(r"(?<![a-z])q ?\(?[x\[]", lower):
            return "rates"
        if _OTHER.search(lower) and "probability of d" not in lower:
            return "other"
        if _RATES.search(lower):
            return "rates"
        if _SURVIVORS.search(text.casefold() if text.isupper() else text):
            return "survivors"
        if re.fullmatch(r"n?L ?\(?x\)?", text):
            return "person_years"
    return "unknown"


def find(grids: list[Grid]) -> list[Series]:
    """Every table that the grids hold, each under a name of its own."""
    found: list[Series] = []
    taken, names = set[str](), Names()
    for number, whole in enumerate(grids, 1):
        for prefix, grid in _unstacked(whole):
            names.add(len(grid.title) + len(prefix), len(found))
            if len(grids) > 1:
                prefix = f"{whole.title or f'block {number}'} {prefix}"
            for series in _in_grid(grid):
                series.name = " ".join(f"{prefix} {series.name}".split())
                if series.name in taken:
                    series.name += f" #{len(found) + 1}"
                found.append(series)
                taken.add(series.name)
                names.add(len(series.name), len(found))
    return found


def _unstacked(grid: Grid) -> Iterator[tuple[str, Grid]]:
    """Splits rows that are told apart by a year, a sex or another label."""
    repeats = len(set(grid.ages)) < len(grid.ages)
    labels = [
        column
        for column in grid.columns
        if any(column.cells)
        and not _DURATION.fullmatch(key(column.heading))
        and (
            _LABELS.fullmatch(key(column.heading))
            or not any(map(is_figure, column.cells))
            or all(re.fullmatch(r"(1[89]|20)\d\d", cell) for cell in column.cells)
        )
    ]
    rest = [column for column in grid.columns if not any(column is label for label in labels)]
    stacks: dict[tuple[str, ...], list[int]] = defaultdict(list)
    current = [""] * len(labels)
    for index in range(len(grid.ages)):
        current = [label.cells[index] or was for label, was in zip(labels, current, strict=True)]
        stacks[tuple(current) if repeats else ()].append(index)
    for name, rows in stacks.items():
        yield (
            " ".join(name),
            replace(
                grid,
                title=" ".join([grid.title, *(label.cells[rows[0]] for label in labels)]),
                row_numbers=[grid.row_numbers[row] for row in rows],
                ages=[grid.ages[row] for row in rows],
                columns=[replace(each, cells=[each.cells[row] for row in rows]) for each in rest],
            ),
        )


def _in_grid(grid: Grid) -> Iterator[Series]:
    durations = next((c for c in grid.columns if _DURATION.fullmatch(key(c.heading))), None)
    columns = [
        column
        for column in grid.columns
        if column is not durations and any(column.cells) and _age_gap(column, grid) is None
    ]
    select: list[tuple[int, Column]] = []
    for column in columns:
        heading = column.heading.casefold().replace("_", " ")
        numbered = _SELECT.fullmatch(heading)
        if select and not numbered and (_ULTIMATE.search(heading) or key(heading) in ("q", "qx")):
            yield _select_series(grid, select, column)
            select = []
        elif numbered and not durations:
            select.append((int(numbered[1] or numbered[2] or 0), column))
        else:
            yield Series(column.label, grid, column, [], durations)
    if len(select) > 1 or any(not re.fullmatch(r"q\d+", key(c.heading)) for _, c in select):
        raise ReadError(
            "The select table has no column of ultimate rates. Head it “Ultimate”, or “2+” after "
            "a two-year select period."
        )
    yield from (Series(column.label, grid, column, []) for _, column in select)


def _select_series(grid: Grid, select: list[tuple[int, Column]], ultimate: Column) -> Series:
    numbered = [duration for duration, _ in select]
    if numbered[0] > 1 or numbered != list(range(numbered[0], numbered[0] + len(numbered))):
        raise ReadError(f"The select columns are for durations {numbered}, which has a gap.")
    name = select[0][1].group or "select and ultimate"
    return Series(name, grid, ultimate, [column for _, column in select])


def _age_gap(column: Column, grid: Grid) -> int | None:
    """For a second column of ages, such as attained ages, how far it runs ahead of the first."""
    gaps = {
        int(cell) - age if cell.isdecimal() else None
        for cell, age in zip(column.cells, grid.ages, strict=True)
        if cell
    }
    return gaps.pop() if len(gaps) == 1 and sum(map(bool, column.cells)) > 1 else None
