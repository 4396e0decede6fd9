import io

import pytest

from tabular.excel import Book, Column, Formula
from tests.support import workbook


@pytest.mark.parametrize("text", ["<r>&</r>", "<r>x</r>", "<r><t>x</t></r>", "=1+1", "{=1+1}"])
def test_text_that_looks_like_markup_or_a_formula_stays_text(text):
    with Book(stream := io.BytesIO(), title=text) as book:
        page = book.sheet("Sheet")
        page.heading(text)
        page.fact(text, text)
        page.table([Column(text), Column(text)], [[text, Formula("=A1", text)]])
    read = workbook(stream.getvalue(), data_only=True)
    assert [cell for row in read["Sheet"].values for cell in row if cell] == [text] * 7
    assert read.properties.title == text
