"""Yield curves from files, and saved sets of assumptions."""

import io
import zipfile

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

RATES = {"1": 0.0204, "2": 0.02072, "3": 0.02152}


@pytest.fixture
def read(actuary):
    def preview(content, status=200, **options):
        data = content.encode() if isinstance(content, str) else content
        return actuary.send(
            "curves/preview/", status, file=SimpleUploadedFile("c", data), **options
        )

    return preview


def regulators_workbook():
    """Synthetic, and laid out like EIOPA's: parameters above the terms, and a sheet of formulas."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.add_worksheet("Menu").write(2, 2, "Risk-free curves")
        percent = book.add_format({"num_format": "0.000%"})
        for name in ("spot", "shocked"):
            sheet = book.add_worksheet(name)
            above = [
                ["", "Euro", "Japan"],
                ["Coupon_freq", 1, 1],
                ["LLP", 20, 30],
                ["UFR", 3.3, 3.2],
            ]
            for row, cells in enumerate(above, 1):
                sheet.write_row(row, 1, cells)
            for row, (term, rate) in enumerate(RATES.items(), 5):
                sheet.write(row, 1, int(term))
                sheet.write(row, 3, rate / 4, percent)
                if name == "spot":
                    sheet.write(row, 2, rate, percent)
                else:
                    sheet.write_formula(row, 2, f"=spot!C{row + 1}+0.01", percent, 0.01)
    return stream.getvalue()


def test_a_regulators_workbook_asks_its_sheet_and_column(read):
    content = regulators_workbook()
    asked = read(content, 400)["question"]
    assert [each["value"] for each in asked["choices"]] == ["spot", "shocked"]
    asked = read(content, 400, sheet="spot")["question"]
    assert asked["choices"][0] == {"value": "C", "meaning": "Euro: 2.04%, 2.072%, 2.152%, …"}
    for column in ("C", "euro"):
        assert read(content, sheet="spot", column=column)["rates"] == RATES


def test_a_formulas_saved_value_is_taken_only_when_the_user_says_so(read):
    content, chosen = regulators_workbook(), {"sheet": "shocked", "column": "Euro"}
    assert read(content, 400, **chosen)["question"]["option"] == "formulas"
    assert "saved values of formulas" in read(content, **chosen, formulas="trust")["notes"][0]
    assert read(content, sheet="shocked", column="Japan")["notes"] == []


def test_a_formula_is_found_in_an_opendocument_sheet_too(read):
    def cell(value, more=""):
        return f'<t:table-cell o:value-type="float" o:value="{value}" {more}/>'

    rows = [cell(1) + cell(0.02), cell(2) + cell(0.03, 't:formula="of:=[.B1]"')]
    names = "urn:oasis:names:tc:opendocument:xmlns"
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        table = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
        archive.writestr(
            "content.xml",
            f'<o:d xmlns:o="{names}:office:1.0" xmlns:t="{names}:table:1.0">'
            f'<t:table t:name="S">{table}</t:table></o:d>',
        )
    assert "1 of the rates" in read(stream.getvalue(), 400)["question"]["question"]


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n1,0.0204\n2,0.02072\n3,0.02152\n",
        "1 2.04%\n2 2.072%\n3 2.152%",
        "Laufzeit;Zins\n1;2,04 %\n2;2,072 %\n3;2,152 %\n",
        "Tenor\tSpot\n6M\t2%\n1Y\t2.04%\n2Y\t2.072%\n3Y\t2.152%\n4Y\t\n\nSource: synthetic\n",
        "Term,1,2,3\nSpot,0.0204,0.02072,0.02152\n",
        "rate,term\n0.0204,1\n0.02072,2\n0.02152,3\n",
        "term,rate\n3,0.02152\n2,0.02072\n1,0.0204\n",
        "Months,Spot\n12,0.0204\n24,0.02072\n36,0.02152\n",
    ],
)
def test_usual_layouts(read, text):
    assert read(text)["rates"] == RATES


@pytest.mark.parametrize(
    "text", ["1,3.5\n2,3.5\n", "term,spot %\n1,0.035\n2,0.035\n", "1,3.5%\n2,0.035\n"]
)
def test_it_asks_whether_a_figure_is_a_percentage(read, text):
    assert read(text, 400)["question"]["option"] == "units"
    assert read(text, units="percent" if "3.5\n" in text else "fraction")["rates"]["2"] == 0.035


@pytest.mark.parametrize("first", [0, 1])
def test_a_column_of_row_numbers_is_not_taken_for_the_terms(read, first):
    rows = "".join(f"{n},{term},0.0{term}\n" for n, term in enumerate((1, 2, 5, 7), first))
    assert "none for 3, 4" in read(f"n,term,rate\n{rows}", 400, column="rate")["errors"]["file"][0]
    assert read(rows, 400)["question"]["option"] == "term_column"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1,0.02\n2,0.02\n5,0.03\n", "none for 3, 4"),
        ("1,0.02\n2,\n3,0.03\n", "none for 2"),
        ("2,0.02\n3,0.03\n", "none for 1"),
        ("1,0.02\n2,n/a\n3,0.03\n", "Row 2, column B: “n/a” is not a number"),
        ("1,0.02\n2,0.02\nthree,0.03\n", "Row 3, column A: “three” is not a term"),
        ("1,0.02\n2,0.02\n1,0.03\n2,0.03\n", "term 1 is there twice"),
        ("1,98%\n2,96%\n", "term 1 is 98%"),
        ("term,discount factor\n1,0.97\n2,0.94\n", "discount factors"),
        ("name,rate\nEuro,0.02\n", "No terms"),
    ],
)
def test_a_faulty_curve_is_refused_with_its_cause(read, text, said):
    assert said in read(text, 400)["errors"]["file"][0]


def test_a_change_to_some_assumptions_keeps_the_rest(actuary):
    actuary.post("curves/", {"name": "Euro", "rates": RATES}, 201)
    stated = {"table": "soa:257", "select": True, "interest": 0.03, "lapses": [0.1, 0.05]}
    own = {"term": {"basis": "HM at 4%", "expenses": {"renewal": 5}}}
    first = actuary.post("assumptions/", {"name": "Best", "by_plan": own, **stated}, 201)
    changes = {"basis": "HM at 4%", "interest": "Euro"}
    second = actuary.patch(f"assumptions/{first['id']}/", changes, 201)
    assert {"table", "select", "interest"}.isdisjoint(second)
    assert (second["version"], second["lapses"]) == (2, [0.1, 0.05])
    assert second["by_plan"] == first["by_plan"]
    assert actuary.get(f"assumptions/{first['id']}/") == first


def test_saving_the_form_unchanged_loses_nothing(actuary, client_for):
    stated = {
        "name": "Best",
        "table": "soa:257",
        "select": True,
        "age_rule": "last",
        "mortality_share": 0.9,
        "interest": RATES,
        "between": "step",
        "steps_a_year": 1,
        "claims_at": "end",
        "new_business": True,
        "contract_interest": 0.001,
        "lapses": [0.005, 0],
        "commission": [1.2, 0.025],
        "expenses": {"initial": 0, "renewal": 12500.5, "premium_share": 0.001, "inflation": -0.01},
        "by_plan": {"term": {"basis": "HM at 4%", "lapses": [0], "expenses": {"renewal": 0}}},
    }
    first = actuary.post("assumptions/", stated, 201)
    client, path = client_for(actuary.user), f"/bases/assumptions/{first['id']}/change/"
    shown = {box.name: box.value() for box in client.get(path).context["form"]}
    sent = {name: each for name, each in shown.items() if each is not None and each is not False}
    assert client.post(path, sent).status_code == 302
    second = actuary.get("assumptions/")["results"][0]
    assert second | {name: first[name] for name in ("id", "version", "created_at")} == first
