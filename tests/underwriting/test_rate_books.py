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


def rates_of(actuary, content, **mapping):
    found = read(actuary, content, mapping=mapping)
    return [(row.get("sex"), row.get("smoker"), row["rate"]) for row in found]


def test_each_plan_is_asked_its_own_unit(actuary):
    content = "plan,age,term,rate\nendowment,30,20,40\nendowment,35,20,41\nterm,30,10,0.0011\n"
    assert read(actuary, content, 400, mapping={})["question"]["option"] == "units.term_rate"
    found = rates_of(actuary, content, units={"term_rate": "plain"})
    assert [rate for *_, rate in found] == [40, 41, 1.1]


def test_one_rate_in_another_unit_is_found(actuary):
    rows = "".join(f"{20 + n % 10},{5 + n // 10},{0.0009 if n == 77 else 0.9}\n" for n in range(99))
    assert (
        "row 79 has 0.0009" in read(actuary, f"age,term,rate\n{rows}", 400)["question"]["question"]
    )


@pytest.mark.parametrize(
    ("headings", "mapping", "lives"),
    [
        ("Male rate,Female rate", {}, [("male", None), ("female", None)]),
        ("M,F", {}, [("male", None), ("female", None)]),
        ("Smoker,Non-smoker", {}, [(None, True), (None, False)]),
        ("Rate M NS,Rate F NS", {}, [("male", False), ("female", False)]),
        (
            "Tarif men,Tarif women",
            {"columns": {"rate": "Tarif men"}},
            [("male", None), ("female", None)],
        ),
        (
            "Male rate,Female rate",
            {"columns": {"rate": "Male rate"}, "ignore": ["Female rate"]},
            [("male", None)],
        ),
        (
            "H,D",
            {"columns": {"male_rate": "H", "female_rate": "D"}},
            [("male", None), ("female", None)],
        ),
    ],
)
def test_rates_side_by_side_keep_their_lives(actuary, headings, mapping, lives):
    found = rates_of(actuary, f"age,term,{headings}\n30,10,1.2,0.9\n", **TERM, **mapping)
    assert found == [(*each, rate) for each, rate in zip(lives, (1.2, 0.9), strict=False)]


def test_figures_like_the_chosen_rates_are_asked_about(actuary):
    mapping = TERM | {"columns": {"rate": "Männer"}}
    asked = read(actuary, "age,term,Männer,Frauen\n30,10,1.2,0.9\n", 400, mapping=mapping)
    assert asked["question"]["choices"][0]["value"] == "Frauen"


def test_plans_and_terms_in_merged_cells(actuary):
    content = "plan,term,age,rate\nterm,10,30,1.1\n,,31,1.2\n,15,30,1.3\n,,31,1.4\nWL,,30,12\n"
    found = read(actuary, content, mapping={})
    assert [row.get("term") for row in found] == [10, 10, 15, 15, None]
    refused = read(actuary, content.replace("WL,", "WL,20"), 400, mapping={})
    assert "Whole life has no term" in refused["errors"]["file"][0]


@pytest.mark.parametrize("by_file", [True, False])
def test_an_answer_can_be_seen_and_taken_back(actuary, client_for, by_file):
    client, basis = client_for(actuary.user), actuary.get("bases/", name=ready.MARX)["results"][0]
    typed = {"name": "Book", "basis": basis["id"], "plans": "term", "pricing": "book"}

    def answer(form, wording):
        sent = {field.name: field.value() or "" for field in form.hidden_fields()} if form else {}
        if wording:
            choices = form.fields["book_answer"].widget.choices
            sent["book_answer"] = next(value for value, said in choices if said == wording)
        else:
            sent["file"] = SimpleUploadedFile("b.csv", PER_UNIT.encode())
        return client.post("/products/new/", typed | sent).context["form"]

    form = answer(answer(None, ""), "Endowment, in every row")
    back = "Take back your answer that the plan is endowment in every row"
    assert "No column was found for plan" in answer(form, "" if by_file else back).question


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("Monthly premiums\n\nage,term,rate\n30,10,0.91\n", "units.rate"),
        ("Premiums per £10,000 sum assured\n\nage,term,rate\n30,10,0.91\n", "units.rate"),
        ("age,term,Frequency,rate\n30,10,Half-yearly,0.91\n", "ignore"),
        ("age,term,rate,Policy fee\n30,10,0.91,60\n", "ignore"),
    ],
)
def test_words_that_say_the_rates_are_not_as_read_are_asked_about(actuary, content, option):
    assert read(actuary, content, 400)["question"]["option"] == option
    settled = TERM | {"units": {"rate": "per_mille"}, "ignore": ["Frequency", "Policy fee"]}
    assert read(actuary, content, mapping=settled)[0]["rate"] == 0.91


def test_a_title_that_agrees_with_the_reading_is_no_question(actuary):
    title = "Yearly rates per 1,000. Add 5% if paid monthly\n\n"
    assert read(actuary, title + "age,term,Mode,rate\n30,10,Annual,0.91\n")[0]["rate"] == 0.91
