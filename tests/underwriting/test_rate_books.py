"""Synthetic rate books in doubtful units, with merged cells, and with questions on the page."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from bases.basis import ready
from underwriting.models import Product
from underwriting.views import book_questions

PER_UNIT = "age,term,rate\n30,10,0.00091\n30,15,0.00103\n31,10,0.00094\n"
TERM = {"constants": {"plan": "term"}}


def read(actuary, content, status=200, **fields):
    file = SimpleUploadedFile("b.csv", content.encode())
    return actuary.send("products/read-rate-book/", status, file=file, **{"mapping": TERM} | fields)


@pytest.mark.parametrize(
    "basis", [{}, {"basis": ready.AMERICAN}, {"table": "soa:257", "interest": "3%"}]
)
def test_implausible_rates_are_asked_their_unit(actuary, basis):
    for content in (PER_UNIT, PER_UNIT.replace("0.00", "")):
        assert read(actuary, content, 400, **basis)["question"]["option"] == "units.rate"
    rates = read(actuary, PER_UNIT, mapping=TERM | {"units": {"rate": "Plain"}}, **basis)
    assert [row["rate"] for row in rates] == [0.91, 1.03, 0.94]
    assert read(actuary, "age,term,rate\n30,10,0.91\n", **basis)[0]["rate"] == 0.91


def test_a_column_of_terms_under_another_name_is_asked_for(actuary):
    asked = read(actuary, "age,Laufzeit,rate\n30,10,0.91\n", 400)["question"]
    assert (asked["option"], asked["choices"][0]["value"]) == ("columns.term", "Laufzeit")


def test_ages_in_merged_cells(actuary):
    rates = read(actuary, "age,term,rate\n30,10,0.91\n,15,1.03\n,20,1.2\n31,10,0.94\n,15,1.1\n")
    assert [row["age"] for row in rates] == [30, 30, 30, 31, 31]


@pytest.mark.parametrize(
    "content",
    [
        "age,term,rate\n30,10,0.91\n,10,0.94\n",
        "age,term,sex,rate\n30,10,F,0.91\n,15,,0.94\n",
    ],
)
def test_an_empty_cell_that_may_not_be_merged_is_refused(actuary, content):
    assert "Row 3" in read(actuary, content, 400)["errors"]["file"][0]


@pytest.mark.parametrize("fits", [True, False])
def test_the_page_asks_each_question_in_turn(actuary, client_for, monkeypatch, fits):
    if not fits:
        monkeypatch.setattr(book_questions, "_LARGEST_KEPT", 10)
    client, basis = client_for(actuary.user), actuary.get("bases/", name=ready.MARX)["results"][0]
    content = b"plan,age,term,rate,band\nT1,30,10,0.00091,a\n"
    typed = {"name": "Book", "basis": basis["id"], "plans": "term", "pricing": "book"}
    page = client.post("/products/new/", typed | {"file": SimpleUploadedFile("b.csv", content)})
    for answer in ("Leave it out", "Term", "Rates per 1 assured"):
        form = page.context["form"]
        choices = form.fields["book_answer"].widget.choices
        sent = {field.name: field.value() or "" for field in form.hidden_fields()}
        sent["book_answer"] = next(value for value, said in choices if said.startswith(answer))
        again = {} if fits else {"file": SimpleUploadedFile("b.csv", content)}
        page = client.post("/products/new/", typed | sent | again)
    assert Product.objects.get(name="Book").rate_book == [
        {"plan": "term", "term": 10, "age": 30, "rate": 0.91}
    ]
