"""Reads a file of records against a schema, in chunks, accounting for every row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode
from typing import Any

import polars as pl

from tabular import candidate_columns, non_data_rows
from tabular.convert import Converter, UnknownCodesError, no_problems
from tabular.errors import AmbiguityError, ReadError
from tabular.files import File
from tabular.headings import find_header, split_unit
from tabular.records import Records
from tabular.schema import NUMERIC, ColumnMapping, Schema
from tabular.sheet import CELLS, ROW, Sheet, column_name

_PROPHET_HEADER = "!"
_LISTED = 5
_HIDDEN = "(hidden)"
_MOST_PROBLEMS = 500_000  # in one chunk: a bad cell takes far more memory than a good one
_SCALED_AMOUNTS = re.compile(
    r"\bin (thousands|millions)\b|(?:[$£€]|\b(?:usd|gbp|eur|chf)) ?(?:['’]?000|[km]n?\b)"
    r"|(?<!\d)['’]000|(?<![\d,.'’])000'?s\b",
    re.IGNORECASE,
)


def column_letter(index: int) -> str:
    """
    >>> column_letter(0), column_letter(26)
    ('A', 'AA')
    """
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def hidden(row: list[str], headings: list[str], private: set[str]) -> list[str]:
    """A row's cells, with a mark in place of each that is under a private heading."""
    cells = zip(headings, row, strict=False)
    return [_HIDDEN if cell and heading in private else cell for heading, cell in cells]


@dataclass
class RowChunk:
    """``rows`` has ``ROW`` and the fields. ``totals`` has the same for rows headed "Total".

    ``text`` gives a field's cells, and ``cells`` those under any heading.
    """

    rows: pl.DataFrame
    problems: pl.DataFrame
    totals: pl.DataFrame
    text: Callable[[str], pl.Series]
    cells: Callable[[str], pl.Series]


class Reader:
    """Call :meth:`chunks` once. Until then, a caller may show ``headings`` and ``preview``."""

    def __init__(self, file: File, schema: Schema, mapping: ColumnMapping) -> None:
        self._file, self.schema = file, schema
        options = mapping.options
        self.sheet = file.sheet(options.sheet, suits=self._suits)
        named = {heading for heading in mapping.columns.values() if heading}
        self.header = find_header(
            self.sheet,
            known=lambda name: name in named or self._knows(name),
            row=options.header_row,
        )
        self._is_prophet = self.header.names[0] == _PROPHET_HEADER
        self.headings = self.header.names[self._is_prophet :]
        self.remap(mapping)
        self._converters: dict[str, Converter] = {}
        self._notes: list[str] = []
        self._left_out: list[str] = []
        self._left_out_count = self._short_rows = 0

    def remap(self, mapping: ColumnMapping) -> None:
        """Changes the choice of columns and values. The sheet and its header stay."""
        self.stated = self.schema.respelt(mapping)
        guessed = self.schema.guess(self.headings, self.stated)
        self.mapping = self.schema.guess_personal(self.headings, guessed, self.first_values)
        self.private = self.schema.private_headings(self.headings, self.mapping.columns)
        self._doubts: dict[str, list[str]] = {}
        self._telling: list[str] = []

    @property
    def spare(self) -> list[str]:
        """The headings of the columns that are not read, whether ignored or not.

        So is that of a personal field which is ``watched``, while it is only a guess.
        """
        fields = self.schema.by_name
        settled = {
            heading
            for name, heading in self.mapping.columns.items()
            if name in self.stated.columns or not (fields[name].personal and fields[name].watched)
        }
        return [each for each in self.headings if each not in settled]

    def ask(self, name: str, headings: list[str], question: str) -> AmbiguityError:
        """For a caller that finds in their cells that some spare columns could be a field."""
        self._doubts = {name: headings}
        choices = {each: self.describe(each) for each in headings}
        if not self.mapping.columns.get(name):
            choices[""] = "no such column"
        return AmbiguityError(question, option=f"columns.{name}", choices=choices)

    def suspect(self, heading: str) -> None:
        """For a caller that has acted on a spare column, so that the user may rule it out."""
        if heading not in self._telling:
            self._telling.append(heading)

    @cached_property
    def _sample(self) -> list[list[str]]:
        rows = self.sheet.head(self.header.rows + 50)[self.header.rows :]
        if self._is_prophet:
            rows = [row[1:] for row in rows if row[:1] == ["*"]]
        return [[cell[:80].replace("\0", " ") for cell in row] for row in rows if any(row)]

    def first_values(self, heading: str) -> list[str]:
        at = self.headings.index(heading)
        return [row[at] for row in self._sample if at < len(row) and row[at]]

    def _letter(self, heading: str) -> str:
        return column_letter(self.header.names.index(heading))

    def describe(self, heading: str) -> str:
        at = self.headings.index(heading)
        cells = [row[at] for row in self.preview(50) if row[at]]
        values = " · ".join(cell[:30] for cell in cells[:4])
        return f"the column “{heading}” ({self._letter(heading)}): {values or 'empty at first'}"

    def _pairs(self, one: str, other: str, *, alike: bool = False) -> Iterator[tuple[str, str]]:
        left, right = (pl.col(column_name(self.header.names.index(each))) for each in (one, other))
        for chunk in self.sheet.chunks(skip=self.header.rows, width=len(self.header.names)):
            both = self._without_prophet_rows(chunk).select(left, right).drop_nulls()
            yield from (both if alike else both.filter(left != right)).unique().iter_rows()

    def _knows(self, heading: str) -> bool:
        return self.schema.recognise(heading) is not None

    def _suits(self, sheet: Sheet) -> bool:
        enough = min(3, len(self.schema.required))
        return any(sum(self._knows(cell) for cell in row if cell) >= enough for row in sheet.head())

    def preview(self, count: int = 8) -> list[list[str]]:
        """The first rows, with private cells hidden. In a ragged row, those could be any."""
        rows = self._sample
        width = len(self.headings)
        if self.private and rows and not self.sheet.typed:
            longest = max(width, mode(map(len, rows)))
            keeps_empties = any(len(row) == width and not row[-1] for row in rows)
            shortest = width if keeps_empties else 0
            rows = [row for row in rows if shortest <= len(row) <= longest]
        return [hidden(row + [""] * width, self.headings, self.private) for row in rows[:count]]

    @property
    def unknown_codes(self) -> dict[str, list[str]]:
        return {
            name: sorted(each.unknown) for name, each in self._converters.items() if each.unknown
        }

    def layout(self) -> dict[str, Any]:
        """All that a page needs to let the user change the mapping."""
        columns = {
            name: heading
            for name, heading in self.mapping.columns.items()
            if heading and name not in self._doubts
        }
        known = self.schema.by_name
        doubtful = [heading for each in self._doubts.values() for heading in each] + self._telling
        return {
            "sheet": self.sheet.name,
            "sheets": self._file.sheet_names,
            "headings": self.headings,
            "letters": [self._letter(heading) for heading in self.headings],
            "preview": self.preview(),
            "columns": columns,
            "units": {
                name: self.schema.unit_of(name, self.mapping) for name in columns if name in known
            },
            "suspects": list(
                dict.fromkeys(self.schema.suspects(self.headings, self.mapping) + doubtful)
            ),
            "doubts": self._doubts,
            "unknown_codes": self.unknown_codes,
        }

    @property
    def notes(self) -> list[str]:
        notes = [*self._file.notes, *self._notes]
        if self._left_out:
            more = self._left_out_count - _LISTED
            listed = "; ".join(self._left_out) + (f"; and {more:,} more" if more > 0 else "")
            notes.append(f"Left out, as totals, headings or footers: {listed}.")
        if self._short_rows:
            rows = f"{self._short_rows:,} rows end early. Their"
            said = "1 row ends early. Its" if self._short_rows == 1 else rows
            notes.append(f"{said} last cells were taken as empty.")
        return list(dict.fromkeys(notes))

    def chunks(self) -> Iterator[RowChunk]:
        records = self._prepare()
        source = (self._without_prophet_rows(chunk) for chunk in records.chunks())
        chunk, count = next(source, None), 0
        while chunk is not None:
            following = next(source, None)
            for converted in self._in_pieces(records, chunk, is_last=following is None):
                count += converted.rows.height
                self._gather_codes(converted.problems)
                yield self._checked(converted)
            chunk = following
        self._notes += records.notes
        self._require_stated_count(count)
        for each in self._converters.values():
            if each.field.asks and each.unknown:
                raise UnknownCodesError(each.field, each.heading, sorted(each.unknown))

    def _gather_codes(self, problems: pl.DataFrame) -> None:
        """Only from rows of data whose cells are in their places."""
        for each in self._converters.values():
            if each.field.asks and each.heading and problems.height:
                own = problems.filter(column=each.heading)
                each.note_unknown(own.join(problems.filter(column=""), on=ROW, how="anti")["value"])

    def _checked(self, chunk: RowChunk) -> RowChunk:
        for name, each in self._converters.items():
            if not each.field.check or each.was_exact:
                continue
            # A code may imply something, and so may the name that the user has given it.
            text = chunk.text(name)
            wordings = [text]
            if name in self.mapping.values:
                wordings.append(each.replaced(text))
            for wording in wordings:
                if (misfits := each.field.check(wording, chunk.rows)) is None:
                    continue
                at_odds = misfits.at_odds.set(misfits.lacking.is_not_null(), None)
                if wording is text and at_odds.count():
                    at_odds = self._overruled(each, text, at_odds)
                causes = misfits.lacking.fill_null(at_odds)
                found = chunk.rows.select(
                    ROW, column=pl.lit(each.heading or name), value=text, cause=causes
                ).drop_nulls("cause")
                found = found.join(chunk.problems, on=[ROW, "column"], how="anti")
                chunk = replace(chunk, problems=pl.concat([chunk.problems, found]))
        return chunk

    def _overruled(self, each: Converter, text: pl.Series, at_odds: pl.Series) -> pl.Series:
        """The causes left once the user's word on a code is taken over its wording."""
        is_explained = each.is_explained(text).fill_null(False)
        self._notes += [
            f"“{code[:60]}” was read as you mapped it, with each row's own terms, although its "
            "wording suggests others."
            for code in text.filter(is_explained & at_odds.is_not_null()).unique().sort()[:_LISTED]
        ]
        at_odds = at_odds.set(is_explained, None)
        if not each.field.asks:  # so that a page offers to map them
            each.note_unknown(text.filter(at_odds.is_not_null()))
        return at_odds

    def _prepare(self) -> Records:
        mapping, fields = self.mapping, self.schema.by_name
        sample = candidate_columns.Sample(self.headings, self.first_values, self._pairs)
        by_heading = self.schema.candidates(self.headings, mapping)
        by_cells = candidate_columns.in_doubt(
            self.schema, sample, stated=self.stated, guessed=mapping
        )
        self._doubts = by_heading | by_cells
        unused = self.schema.require_fit(
            self.headings, mapping, doubts=self._doubts, describe=self.describe
        )
        if named := [each for each in unused if not re.fullmatch(r"column \d+", each)]:
            self._notes.append(f"These columns were not used: {', '.join(named)}.")
        columns = {
            name: heading
            for name, heading in mapping.columns.items()
            if heading and not fields[name].personal
        }
        last_read = max(map(self.headings.index, columns.values()), default=0)
        self.sheet.has_prose = not self.private.isdisjoint(self.headings[:last_read])
        self._doubt_scale(columns)
        numeric = {
            heading: fields[name].kind in ("money", "number")
            for name, heading in columns.items()
            if fields[name].kind in NUMERIC
        }
        records = Records(self.sheet, self.header, mapping.options, numeric)
        # A constant was typed, so it is read with a decimal point whatever the file uses.
        typed = Records(self.sheet, self.header, replace(mapping.options, decimal="point"), {})
        for name in [*columns, *mapping.constants]:
            unit = self.schema.unit_of(name, mapping)
            self._converters[name] = Converter(
                fields[name], unit, records if name in columns else typed, mapping
            )
            if unit != fields[name].unit and name in columns:
                self._notes.append(
                    f"“{columns[name]}” was read in the unit: {unit.replace('_', ' ')}."
                )
        return records

    def _doubt_scale(self, columns: dict[str, str]) -> None:
        """A title may say "in £'000" without saying of which columns, and "(m)" may be millions."""
        above = self.sheet.head(self.header.rows - 1)
        titles = " ".join(cell for row in above for cell in row if not self._in_a_heading(cell))
        titles = re.sub(r"(?i)\bper \S+", "", titles)  # "per £000" speaks of a rate
        for name, heading in columns.items():
            stated = split_unit(heading)[1]
            if self.schema.by_name[name].kind != "money" or name in self.mapping.units:
                continue
            said = _SCALED_AMOUNTS.search(titles) if stated == "plain" else None
            if said or stated == "months":
                raise AmbiguityError(
                    f"The file says “{said[0] if said else heading}”. In what unit is the column "
                    f"“{heading}”?",
                    option=f"units.{name}",
                    choices={"plain": "units", "thousands": "thousands", "millions": "millions"},
                )

    def _in_a_heading(self, cell: str) -> bool:
        return any(cell.strip("()[]") in heading for heading in self.headings)

    def _without_prophet_rows(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """A model point file repeats its header after ``&``, and ends with ``##END##``."""
        if not self._is_prophet:
            return chunk
        return chunk.filter(~pl.col(column_name(0)).fill_null("").str.contains("^(&|##)"))

    def _require_stated_count(self, count: int) -> None:
        for row in self.sheet.head(self.header.rows) if self._is_prophet else ():
            if row[:1] == ["NUMLINES"] and row[1:2] != [str(count)]:
                raise ReadError(
                    f"NUMLINES says {' '.join(row[1:2])}, but the file has {count} rows."
                )

    def _in_pieces(
        self, records: Records, chunk: pl.DataFrame, *, is_last: bool
    ) -> Iterator[RowChunk]:
        if converted := self._converted(records, chunk, is_last=is_last):
            yield converted
            return
        half = chunk.height // 2
        yield from self._in_pieces(records, chunk[:half], is_last=False)
        yield from self._in_pieces(records, chunk[half:], is_last=is_last)

    def _converted(
        self, records: Records, chunk: pl.DataFrame, *, is_last: bool
    ) -> RowChunk | None:
        """None if it has too many bad cells to hold at once."""
        ragged = self._ragged(chunk)
        readable = self._without_strays(chunk, ragged)

        def cells(heading: str) -> pl.Series:
            return records.text(readable, heading)

        def text(name: str) -> pl.Series:
            if heading := self._converters[name].heading:
                return cells(heading)
            return pl.repeat(self.mapping.constants[name], readable.height, eager=True)

        columns, problems = [chunk[ROW]], []
        for name, converter in self._converters.items():
            if converter.heading:
                values, causes = converter.convert(text(name))
            else:
                values, causes = self._constant(name).new_from_index(0, chunk.height), None
            columns.append(values.alias(name))
            if causes is not None:
                found = chunk.select(
                    ROW, column=pl.lit(converter.heading), value=text(name), cause=causes
                )
                problems.append(found.drop_nulls("cause"))
                if sum(map(len, problems)) > _MOST_PROBLEMS:
                    return None
        rows = pl.DataFrame(columns)
        faults = pl.concat([ragged, *problems])
        kinds = self._non_data_rows(chunk, rows, faults, is_last=is_last)
        if kinds.is_empty():
            return RowChunk(rows, faults, rows.clear(), text, cells)
        totals = rows.join(kinds.filter(kind="total"), on=ROW, how="semi")
        is_data = ~rows[ROW].is_in(kinds[ROW].implode())
        readable = readable.filter(is_data)
        faults = faults.join(kinds, on=ROW, how="anti")
        return RowChunk(rows.filter(is_data), faults, totals, text, cells)

    def _without_strays(self, chunk: pl.DataFrame, ragged: pl.DataFrame) -> pl.DataFrame:
        """The chunk without the cells of its ragged rows, where a name could be in any column."""
        if not self.private or ragged.is_empty():
            return chunk
        rows = chunk.join(ragged, on=ROW, how="semi")
        kinds = non_data_rows.classify(rows, self.header, last_data_row=None)
        is_stray = pl.col(ROW).is_in(kinds.filter(pl.col("kind").is_null())[ROW].implode())
        later_columns = map(column_name, range(1, len(self.header.names)))
        return chunk.with_columns(pl.when(~is_stray).then(name) for name in later_columns)

    def _constant(self, name: str) -> pl.Series:
        text = self.mapping.constants[name]
        values, causes = self._converters[name].convert(pl.Series([text], dtype=pl.String))
        if causes is not None and causes[0]:
            raise ReadError(f"The constant “{text}” for {name} cannot be used. {causes[0]}")
        return values

    def _ragged(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """Some programs drop the empty cells that end a row. If this one does not, it lost some."""
        if CELLS not in chunk.columns:
            return no_problems()
        width, cells = len(self.header.names), pl.col(CELLS)
        last_named = not re.fullmatch(r"column \d+", self.header.names[-1])
        ends_empty = pl.col(column_name(width - 1)).is_null()
        keeps_empties = last_named and chunk.select(((cells == width) & ends_empty).any()).item()
        if not keeps_empties and last_named:
            self._short_rows += chunk.filter((cells < width) & (2 * cells > width)).height
        cause = pl.format(
            "This row has {} cells, and the header has {}. A separator may be missing, or be "
            "inside a value that needs quotes.",
            cells,
            pl.lit(width),
        )
        return chunk.filter((cells > width) | ((cells < width) & keeps_empties)).select(
            ROW, column=pl.lit(""), value=pl.lit(None, pl.String), cause=cause
        )

    def _non_data_rows(
        self, chunk: pl.DataFrame, rows: pl.DataFrame, faults: pl.DataFrame, *, is_last: bool
    ) -> pl.DataFrame:
        """Of the rows that are faulty or lack something required, those that are not data."""
        doubtful = [
            pl.all_horizontal(pl.col(name).is_null() for name in present)
            for names in self.schema.required
            if (present := [name for name in names if name in rows.columns])
        ]
        doubtful += [
            pl.col(name).str.head(12).str.to_lowercase().str.contains("^(grand |sub-? ?)?total")
            for name, kind in rows.schema.items()
            if kind == pl.String and self.mapping.constants
        ]
        suspects = rows.select(
            pl.any_horizontal(*doubtful, pl.col(ROW).is_in(faults[ROW].implode()))
        )
        is_suspect = suspects.to_series().fill_null(False)
        if not is_suspect.any():
            return pl.DataFrame()
        last_data_row = (chunk[ROW].filter(~is_suspect).last() or 0) if is_last else None
        kinds = non_data_rows.classify(
            chunk.filter(is_suspect),
            self.header,
            last_data_row=last_data_row,  # type: ignore[arg-type]
            unquoted=self.private,
        ).drop_nulls("kind")
        said = kinds.filter(pl.col("kind") != "blank")
        listed = said.select(ROW, "text").head(_LISTED - len(self._left_out))
        self._left_out += [
            f"row {row} (“{text}”)" if text else f"row {row}" for row, text in listed.rows()
        ]
        self._left_out_count += said.height
        return kinds
