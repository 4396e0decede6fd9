"""Synthetic policy files in which a rating, a term or a premium is not where it is looked for."""

import pytest

from tests.valuation.test_spare_columns import DATE, book, command, run  # noqa: F401

# ruff: noqa: F811


@pytest.mark.parametrize(
    ("heading", "fitting", "telling"),
    [
        ("Acceptance", "OR", "+50%"),
        ("Tbl", "", "Table B"),
        ("Special terms", "None", "Lien 50% 10 yrs"),
        ("Remark", "", "75 EM"),
        ("Maturity date", "2035-03-13", "2040-03-14"),
        ("Maturity date", "01/01/1900", "14/03/2030"),
        ("Premium cease age", "60", "55"),
    ],
)
def test_it_is_asked_about_and_noted_if_left_out(run, heading, fitting, telling):
    assert run(book(heading, fitting, fitting), *DATE).statuses == ["valued"] * 2
    content = book(heading, fitting, telling)
    stopped = run(content, *DATE)
    assert (stopped.exit_code, f"“{telling}” in row 3" in stopped.stderr) == (1, True)
    ignored = run(content, *DATE, "--ignore", heading)
    assert (ignored.statuses, "was left out, although" in ignored.stderr) == (["valued"] * 2, True)


@pytest.mark.parametrize(
    "content",
    [
        book("Indexation", "+3%", "+10%"),
        book("Note,multiple", ",", "+50%,1.5"),
        book("Assignee", "Lien holder: a bank", ""),
        book("Maturity date", "51940", "49382"),
        book("Premium,Frequency", "50,yearly", "52,monthly"),
    ],
)
def test_what_only_resembles_one_is_no_question(run, content):
    assert run(content, *DATE).statuses == ["valued"] * 2


@pytest.mark.parametrize("mode", ["Payment mode", "Mode"])
def test_premiums_that_look_like_instalments_are_asked_about(run, mode):
    content = book(f"Gross premium,{mode}", "120,Annual", "10,Monthly")
    assert "far smaller" in run(content, *DATE).stderr
    yearly = run(content, *DATE, "--map", "office_premium=Gross premium")
    assert "was read as a whole year's premium" in yearly.stderr
    each = run(content, *DATE, "--map", "instalment=Gross premium", "--map", f"frequency={mode}")
    assert (each.statuses, "Check the file" in each.stderr) == (["valued"] * 2, False)


@pytest.mark.parametrize(
    ("headings", "plain", "doubtful", "said"),
    [
        ("multiple", "0.75", "75%", "lighter than standard: 1."),
        ("Extra mortality", "50", "0.5", "below 5%: 1."),
        ("Lien amount,Lien years", "500,10", "2,10", "of the sum assured: 1."),
        ("Currency", "gbp", "JPY", "(GBP, JPY)"),
    ],
)
def test_a_doubtful_figure_is_noted(run, headings, plain, doubtful, said):
    assert "Check the file" not in run(book(headings, plain, plain), *DATE).stderr
    assert said in run(book(headings, plain, doubtful), *DATE).stderr


def test_whoever_signs_is_told_what_was_noted_of_the_file(
    actuary, upload, run_on, work, client_for
):
    content = book("office_premium,status,Currency,Agent", "50,active,GBP,A", "50,active,JPY,B")
    portfolio = upload(content)["id"]
    valued = run_on(portfolio, date="2036-01-01")
    asked = {"portfolio": portfolio, "table": "soa:257", "interest": 0.03, "date": "2036-01-01"}
    made = actuary.post("projections/", asked, 202)
    work()
    client, path = client_for(actuary.user), f"/projections/{made['id']}/"
    assert "several currencies" in client.get(f"/valuations/{valued['id']}/").text
    for page in (path, f"{path}sign-off/"):
        text = client.get(page).text
        assert [text.count(each) for each in ("several currencies", "Currency, Agent")] == [1, 1]
        assert "not marked as paid: 2." in text
