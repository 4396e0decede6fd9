"""Parts a panel's rows into runs by age, each with the header above it and the text below."""

import re
from dataclasses import dataclass, field

from bases.readers import ages, headers, rows
from bases.readers.grid import Column, Grid
from bases.readers.panels import Panel
from tabular.errors import ReadError


@dataclass
class Runs:
    """Is given each row in turn. ``start`` is the first below a stated header, or 0."""

    panel: Panel
    every: list[Panel]
    start: int
    are_ages_stated: bool
    found: list[Grid] = field(default_factory=list)
    _above: list[tuple[int, list[str]]] = field(default_factory=list)
    _under_header: bool = False
    _is_apart: bool = False  # by an empty row, from the rows by age above

    def add(self, number: int, row: list[str], age: int | None) -> None:
        cell = row[self.panel.ages]
        has_rates = rows.has_rates(rows.beside(row, self.panel))
        is_in_table = age is not None or self._under_header or (self.found and not self._is_apart)
        span = ages.span_in(cell)
        if span and span[1] - span[0] > 1 and has_rates and is_in_table and number >= self.start:
            raise ReadError(
                f"Row {number}: “{cell}” is a group of ages. An abridged table cannot be used."
            )
        if age is not None:
            self._add_data(number, row, age)
            return
        if number >= self.start and self._is_broken(row):
            self._leave_out(number, row)
        elif number < self.start - 1 and has_rates:
            self._above = []  # This is another table, above the stated header.
        elif any(each.strip("-=_`") for each in row):
            if self.found or not 0 < self.start <= number:
                self._above.append((number, row))
        else:
            self._is_apart = True
        self._under_header = number >= self.start - 1 and (
            self._under_header or ages.is_age_heading(cell)
        )

    def ended(self) -> list[Grid]:
        """What is written below the last run may speak of them all."""
        footer = " ".join(cell for _, row in self._above[:20] for cell in row if cell)[:2000]
        for grid in self.found:
            grid.footer = footer
        return self.found

    def _is_broken(self, row: list[str]) -> bool:
        among_data = self._under_header or not self._above
        is_begun = bool(self.found) or self._under_header
        return is_begun and rows.is_broken(row, self.panel, among_data=among_data)

    def _leave_out(self, number: int, row: list[str]) -> None:
        """Figures with no age are refused, unless they are plainly no part of the table."""
        cell = row[self.panel.ages]
        is_mistyped = re.fullmatch(r"\d\S{0,3}", cell) and not cell.isdecimal()
        if (
            self._under_header
            or is_mistyped
            or not (
                self._is_apart
                or (self.are_ages_stated and re.search(r"[^\W\d]{4}", cell))
                or any(rows.adds_up(row[each.index], each.cells) for each in self.found[-1].columns)
            )
        ):
            raise ReadError(f"Row {number}: “{cell}” is not an age.")
        self._is_apart = True
        shown = ", ".join(filter(None, row))[:60]
        if len(notes := self.found[-1].notes) < 10:
            notes.append(f"Row {number} has no age, and was left out: “{shown}”.")

    def _add_data(self, number: int, row: list[str], age: int) -> None:
        if self._above or not self.found:
            self._require_a_header()
            header = headers.read([row for _, row in self._above], self.panel, self.every)
            self.found.append(_new_grid(header, self.panel, self.found[-1:]))
        self._above, self._under_header, self._is_apart = [], False, False
        grid = self.found[-1]
        grid.row_numbers.append(number)
        grid.ages.append(age)
        for column in (grid.age_column, *grid.columns):
            column.cells.append(rows.figure_in(row[column.index]))

    def _require_a_header(self) -> None:
        """A first row whose age cannot be read must not pass for headings."""
        for number, row in self._above[-1:]:
            is_headed = any(rows.beside(each, self.panel) for _, each in self._above[:-1])
            if number >= self.start and rows.is_broken(row, self.panel, among_data=is_headed):
                raise ReadError(
                    f"Row {number}: “{row[self.panel.ages]}” is not an age. If this row is no part "
                    "of the rates, give it as the header row."
                )


def _new_grid(header: headers.Header, panel: Panel, earlier: list[Grid]) -> Grid:
    """Below another, it keeps that one's headings unless it has a whole header of its own."""
    headings, titles = header.headings, header.titles
    for previous in earlier:
        used = [each.index for each in previous.columns if any(each.cells)]
        names_ages = any(map(ages.may_be_age_heading, headings.get(panel.ages, ())))
        if not (names_ages or all(map(headings.get, used))):
            titles = [
                *titles,
                " ".join(dict.fromkeys(t for each in headings.values() for t in each)),
            ]
            headings = {
                each.index: each.headings for each in (previous.age_column, *previous.columns)
            }
    columns = [Column(n, headings.get(n, [])) for n in panel.columns]
    age_column = columns.pop(panel.columns.index(panel.ages))
    titles = [title for title in titles if title]
    title = " ".join(titles[-1:] if earlier else titles)  # The rest may be the last one's footer.
    return Grid(title, age_column, columns, title_lines=titles[-20:], is_sure=panel.is_sure)
