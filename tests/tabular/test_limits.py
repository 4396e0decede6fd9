"""Limits hold exactly, anywhere in a file, and a small file cannot swell to fill memory."""

import io
import tracemalloc
from contextlib import suppress

import polars as pl
import pytest

from bases.readers.files import read_table
from bases.readers.options import TableOptions
from tabular import limits, reader, xml
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.formats import aligned, delimited, parquet, parquet_pages
from tabular.schema import ColumnMapping, Field, Schema
from tests.tabular import dialects, swollen
from tests.tabular.swollen import DELTA_LENGTH, DELTA_TEXT, ods_row, page, plain, shared, xlsx_row

MB = 2**20
SCHEMA = Schema((Field("ref", "Reference", "text"), Field("term", "Term", "years")), (("ref",),))
LONG = "y" * 30_000
SHORT_PAGE = page(plain([b"a"] * 300), 300)


@pytest.fixture
def read(tmp_path):
    return lambda content, **more: dialects.read(tmp_path, content, SCHEMA, **more)


@pytest.fixture
def chunks(tmp_path):
    def of(content, width=1):
        with open_file(dialects.saved(tmp_path, content)) as file:
            return list(file.sheet(None, suits=bool).chunks(skip=1, width=width))

    return of


@pytest.fixture
def table(tmp_path):
    return lambda content: read_table(dialects.saved(tmp_path, content), TableOptions())


@pytest.fixture
def little_text(monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", MB)
    monkeypatch.setattr(limits, "TEXT_PER_BYTE", 0)


def peak_of(call):
    """Of Python's own memory, in MB."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / MB
    finally:
        tracemalloc.stop()


def with_line(size, row, end, separator=","):
    """40 columns, so that a line can pass its limit while no cell does."""
    cells = ["x" * 26_000] * 39
    long = separator.join(cells)
    long += separator + "é" * 5 + "x" * (size - len(long) - len(separator) - 10)
    header = separator.join(["ref", "term", *(f"c{n}" for n in range(38))])
    return end.join([header, *[separator.join("1" * 40)] * (row - 2), long])


@pytest.mark.parametrize("row", [2, 3000])
@pytest.mark.parametrize(("end", "last"), [("\n", "\n"), ("\r\n", "\r\n"), ("\n", "")])
def test_a_line_may_reach_its_limit_but_not_pass_it(read, monkeypatch, row, end, last):
    monkeypatch.setattr(limits, "CELL_CHARACTERS", 40_000)
    assert read(with_line(MB, row, end) + last).frame.height == row - 1
    with pytest.raises(ReadError, match=rf"1 MB in one line \(row {row}\)"):
        read(with_line(MB + 1, row, end) + last)


@pytest.mark.parametrize("block", [1, 80, 81, 1000])
def test_a_long_line_is_found_across_the_end_of_a_block(read, monkeypatch, block):
    monkeypatch.setattr(limits, "CELL_CHARACTERS", 40_000)
    monkeypatch.setattr(delimited, "_BLOCK", block)
    with pytest.raises(ReadError, match=r"in one line \(row 202\)"):
        read(with_line(MB + 1, 202, "\n") + "\n")


def test_an_aligned_line_is_measured_in_bytes(read):
    with pytest.raises(ReadError, match=r"in one line \(row 302\)"):
        read("ref  term\n" + "1    2\n" * 300 + "é" * (MB // 2 + 1))


def test_a_row_of_many_lines_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "ROW_BYTES", 2 * MB)
    with pytest.raises(ReadError, match=r"2 MB in one row \(row 302\)"):
        read("ref,term\n" + "a,1\n" * 300 + f'"{LONG}\n",' * 100)


@pytest.mark.parametrize("form", ["delimited", "parquet", "ods", "aligned"])
def test_a_cell_is_measured_in_characters_and_its_row_is_named(read, form):
    def content(length):
        rows = [["ref", "term"], *[["a", "1"]] * 2500, ["é" * length, "1"]]
        if form == "aligned":
            return "\n".join("    ".join(row) for row in rows)
        return getattr(dialects, form)(rows)

    assert read(content(32_767))["ref"][-1] == "é" * 32_767
    with pytest.raises(ReadError, match=rf"in a cell \(row {2502 - (form == 'parquet')}\)"):
        read(content(32_768))


def test_too_many_columns_or_rows_name_the_row(read, monkeypatch):
    with pytest.raises(ReadError, match=r"1,000 columns \(row 302\)"):
        read("ref,term\n" + "a,1\n" * 300 + "," * 1000)
    monkeypatch.setattr(limits, "ROWS", 300)
    assert read("ref,term\n" + "a,1\n" * 299).frame.height == 299
    with pytest.raises(ReadError, match=r"300 rows \(row 301\)"):
        read("ref,term\n" + "a,1\n" * 300)


def late(kind, count=100):
    cells = pl.Series("ref", ["a", LONG]).cast(kind).gather([0] * 300 + [1] * count)
    return swollen.written(cells.to_frame())


def copied(count=100):
    return swollen.each_like_the_last(LONG.encode(), count)


def optional_delta():
    levels = swollen.none_missing(100)
    pages = page(len(levels).to_bytes(4, "little") + levels + copied(), 100, DELTA_TEXT)
    pages += page(copied(), 100, DELTA_TEXT, levels=levels)
    return swollen.parquet({"ref": pages}, 200, optional=True)


REPEATING = {
    "parquet dictionary": lambda: late(pl.String),
    "parquet categories": lambda: late(pl.Categorical),
    "parquet enum": lambda: late(pl.Enum(["a", LONG])),
    "parquet binary": lambda: late(pl.Binary),
    "parquet plain": lambda: swollen.parquet(
        {"ref": SHORT_PAGE + page(plain([LONG.encode()] * 10), 10) * 10}, 400
    ),
    "parquet delta": lambda: swollen.parquet(
        {"ref": SHORT_PAGE + page(copied(10), 10, DELTA_TEXT) * 10}, 400
    ),
    "parquet optional delta": optional_delta,
    "xlsx": lambda: swollen.xlsx([xlsx_row(0), xlsx_row(1) * 100], shared("ref", LONG)),
    "xls": lambda: dialects.xls([["ref"], *[[LONG]] * 100]),
    "ods": lambda: swollen.ods([ods_row("ref"), ods_row(LONG, down=100)]),
}


@pytest.mark.parametrize("form", REPEATING)
def test_repeated_text_is_read(read, form):
    assert read(REPEATING[form]())["ref"][-100:] == [LONG] * 100


@pytest.mark.parametrize("form", REPEATING)
def test_repeated_text_has_a_limit(read, little_text, form):
    with pytest.raises(ReadError, match=r"1 MB of text when unpacked.*\(row \d+\)"):
        read(REPEATING[form]())


@pytest.mark.parametrize("form", [name for name in REPEATING if "optional" not in name])
def test_long_cells_make_short_chunks(chunks, monkeypatch, form):
    for module in (parquet, delimited):
        monkeypatch.setattr(module, "CHUNK_BYTES", MB // 2)
    monkeypatch.setattr(delimited, "_BLOCK", MB // 2)
    found = chunks(REPEATING[form]())
    assert max(chunk["c0"].str.len_bytes().sum() for chunk in found) < MB
    numbers = pl.concat(found)["row"].to_list()
    assert numbers == list(range(numbers[0], numbers[-1] + 1))


def test_few_parquet_pages_are_unpacked_at_once(chunks, monkeypatch):
    monkeypatch.setattr(parquet_pages, "_SLICE_BYTES", 2 * MB)
    found = chunks(REPEATING["parquet delta"]())
    assert [chunk.height for chunk in found] == [200, 130, 30, 30, 10]


def test_a_parquet_page_is_measured_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "PARQUET_PAGE_BYTES", MB)
    with pytest.raises(ReadError, match=r"unpacked at once \(row 301\)"):
        read(swollen.parquet({"ref": SHORT_PAGE + page(copied(), 100, DELTA_TEXT)}, 400))


def one_column(pages, rows=300, **more):
    return swollen.parquet({"ref": pages}, rows, **more)


REFUSED = {
    "rows understated": (lambda: one_column(SHORT_PAGE, stated_rows=5), "rows disagree"),
    "rows overstated": (lambda: one_column(SHORT_PAGE, 400), "rows disagree"),
    "page of too many rows": (lambda: one_column(SHORT_PAGE, 5), "rows disagree"),
    "lengths overstated": (
        lambda: one_column(page(swollen.deltas([0], stated=2**30), 1, DELTA_LENGTH), 1),
        "rows disagree",
    ),
    "page understated": (lambda: one_column(page(plain([b"a"] * 300), 300, size=9)), "Parquet"),
    "vast dictionary": (
        lambda: one_column(page(b"", 2**30, dictionary=True) + SHORT_PAGE),
        "unpacked at once",
    ),
    "vast fixed width": (lambda: one_column(SHORT_PAGE, fixed_width=2**30), "unpacked at once"),
    "deep schema": (lambda: one_column(SHORT_PAGE, depth=70), "64 levels"),
    "only lists": (lambda: swollen.written(pl.DataFrame({"ref": [[1], [2]]})), "no columns of"),
    "ods negative repeat": (lambda: swollen.ods([ods_row("a", across=-5)]), "damaged"),
    "ods endless text": (lambda: swollen.ods([ods_row("y" * 17 * MB)]), "16 MB of XML in one row"),
    "xlsx vast row": (
        lambda: swollen.xlsx([b"<row>", f'<c t="str"><v>{LONG}</v></c>'.encode() * 600, b"</row>"]),
        r"16 MB of XML in one row \(row 1\)",
    ),
    "xlsx elements between rows": (
        lambda: swollen.xlsx([b"<a/>" * 150_000 + b"<row/>"] * 3),
        "elements outside its rows",
    ),
    "xlsx strings by another name": (
        lambda: swollen.xlsx([], shared(LONG * 2), strings_at="xl/drawings/text.bin"),
        "in a cell",
    ),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_its_cause(read, form):
    content, cause = REFUSED[form]
    with pytest.raises(ReadError, match=cause):
        read(content())


def test_a_damaged_parquet_index_is_refused_or_read(read):
    content = one_column(SHORT_PAGE)
    for at in range(len(content) - 70, len(content) - 4):
        with suppress(ReadError):
            read(content[:at] + b"\xff" + content[at + 1 :])


def test_a_list_beside_the_data_is_not_unpacked(read):
    frame = pl.DataFrame({"lists": [[{"a": 1, "b": "x"}]], "ref": "A", "term": 5})
    assert read(swollen.written(frame)).frame.select("ref", "term").rows() == [("A", 5)]


def test_the_head_of_a_sheet_of_long_rows_is_short(tmp_path):
    content = swollen.ods([ods_row(LONG, across=30, down=20)])
    with open_file(dialects.saved(tmp_path, content)) as file:
        assert len(file.sheet(None, suits=bool).head()) == 5


def test_rows_wider_than_the_header_make_short_chunks(chunks, monkeypatch):
    monkeypatch.setattr(delimited, "_SLOW_CELLS", 1000)
    found = chunks("ref,term\n" + ("," * 499 + "\n") * 50, width=2)
    assert max(chunk.height for chunk in found) == 5


def test_a_workbooks_row_styles_are_not_kept(read):
    content = swollen.xlsx([xlsx_row(0) * 2, f'<row ht="{LONG}"/>'.encode() * 300], shared("ref"))
    read(dialects.xlsx([["ref"], ["a"]]))  # so that imports are not counted
    assert peak_of(lambda: read(content)) < 5


def test_aligned_lines_are_not_held_together(tmp_path):
    content = "ref  term\n" + "1    2\n" * 300 + ("1" + "\t" * 500 + "2\n") * 500
    assert peak_of(lambda: list(aligned.rows(dialects.saved(tmp_path, content)))) < 1


def test_a_chunk_of_very_many_bad_cells_is_split(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_MOST_PROBLEMS", 10)
    with open_file(dialects.saved(tmp_path, "ref,term\n" + "a,?\n" * 40)) as file:
        found = [each.problems for each in reader.Reader(file, SCHEMA, ColumnMapping()).chunks()]
    assert max(map(len, found)) == 10
    assert pl.concat(found)["row"].to_list() == list(range(2, 42))


def test_only_the_first_rows_left_out_are_listed(read):
    notes = read("ref,term\na,1\n" + "ref,term\n" * 9).notes
    assert "row 7 (“ref, term”); and 4 more." in notes


def test_a_table_has_a_limit_on_its_text(table, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_FILE_CHARACTERS", 100_000)
    with pytest.raises(ReadError, match="100,000 characters for this kind"):
        table(REPEATING["ods"]())
    rows = [ods_row(LONG), ods_row("age", *["q"] * 9), ods_row(1, *["0.1"] * 9)]
    with pytest.raises(ReadError, match="characters in tables' names"):
        table(swollen.ods([*rows, ods_row("Next"), ods_row(7, *["0.1"] * 9)]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<a>" + "<b/>" * 100 + "</a>", "100 elements"),
        (f'<a xmlns="{LONG}"/>', "namespace"),
        ("<a>" + "".join(f"<{LONG}{n}/>" for n in range(9)) + "</a>", "names of XML tags"),
    ],
    ids=["elements", "namespace", "names"],
)
def test_an_xml_document_cannot_swell(monkeypatch, content, cause):
    monkeypatch.setattr(limits, "XML_DOCUMENT_ELEMENTS", 100)
    with pytest.raises(ReadError, match=cause):
        xml.parse(io.BytesIO(content.encode()))
