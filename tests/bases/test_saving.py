import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from bases.models import Basis, Table
from bases.readers import catalogue
from tests.support import MARX

BY_SEX = {
    "name": "By sex",
    "interest": "4%",
    "tables": [{"table": "soa:2360", "sex": "male"}, {"table": "soa:2361", "sex": "female"}],
}
LIFE = {name: MARX[name] for name in ("age", "plan", "term", "sum_assured")}


def rates(found):
    return {(each["age"], each["duration"]): each["q"] for each in found["rates"]}


def test_a_catalogue_table_is_saved_once_and_quotes_the_same(actuary):
    saved = actuary.post("tables/", {"reference": "soa:256"}, 201)
    assert actuary.post("tables/", {"reference": "SOA: 256"}, 201)["id"] == saved["id"]
    assert "Society of Actuaries, table 256" in saved["source"]
    premiums = {
        actuary.post("quotes/", MARX | {"table": each})["premium"]
        for each in ("soa:256", saved["name"], saved["id"])
    }
    assert len(premiums) == 1


def test_the_catalogue_says_why_a_table_cannot_be_used(underwriter):
    (entry, *_) = underwriter.get("tables/catalogue/", text="2453")["results"]
    assert "not of mortality" in entry["refusal"]


@pytest.mark.parametrize("extension", ["csv", "xml"])
@pytest.mark.parametrize("number", [2360, 1076, 3601])
def test_an_export_reads_back_to_the_same_rates(actuary, number, extension):
    saved = actuary.post("tables/", {"reference": f"soa:{number}"}, 201)
    file = SimpleUploadedFile("table", actuary.file(f"tables/{saved['id']}/export/{extension}/"))
    expected = {(age, duration): q for age, duration, q in catalogue.load(f"soa:{number}").rows()}
    assert rates(actuary.send("tables/preview/", 200, file=file)) == expected


def test_derived_tables(actuary):
    male, female = catalogue.load("soa:2360"), catalogue.load("soa:2361")
    parts = [{"table": "soa:2360", "weight": 0.7}, {"table": "soa:2361", "weight": "30%"}]
    found = rates(
        actuary.post(
            "tables/preview/", {"derive": {"tables": parts, "share": "80%", "age_shift": -3}}
        )
    )
    assert found[50, None] == approx(0.8 * (0.7 * male.ultimate[47] + 0.3 * female.ultimate[47]))
    assert found[50, 1] == approx(0.8 * (0.7 * male.select[47, 1] + 0.3 * female.select[47, 1]))
    assert found[123, None] == 1
    assert "derive.tables" in actuary.refused("tables/preview/", {"derive": {"tables": parts[:1]}})


def test_makehams_law(actuary):
    actuary.post(
        "tables/", {"name": "SULT", "makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}, 201
    )
    life = {
        "table": "SULT",
        "interest": 0.05,
        "age": 40,
        "plan": "whole_life",
        "premium_term": 1,
        "sum_assured": 100000,
    }
    assert actuary.post("quotes/", life)["premium"] == approx(12106, abs=1)


def test_a_preview_warns_of_spikes_gaps_and_a_closed_age(actuary):
    typed = [
        {"age": age, "q": q} for age, q in enumerate([0.01, 0.011, 0.12, 0.013, 0, 0.015, 0.5])
    ]
    spike, gap, closed = actuary.post("tables/preview/", {"rates": typed})["warnings"]
    assert ("age 2" in spike, "age 4" in gap, "closed at age 6" in closed) == (True, True, True)


def test_an_ambiguous_file_gets_a_question(actuary):
    file = SimpleUploadedFile("t.csv", b"age,male,female\n0,0.1,0.2\n1,1,1\n")
    question = actuary.send("tables/", 400, file=file)["question"]
    assert (question["option"], [each["value"] for each in question["choices"]]) == (
        "column",
        ["male", "female"],
    )


def test_a_basis_chooses_the_table_by_sex(actuary):
    actuary.post("bases/", BY_SEX, 201)
    on_basis = actuary.post("quotes/", LIFE | {"basis": "By sex", "sex": "female"})
    assert (
        on_basis["premium"]
        == actuary.post("quotes/", LIFE | {"table": "soa:2361", "interest": 0.04})["premium"]
    )
    assert list(actuary.refused("quotes/", LIFE | {"basis": "By sex"})) == ["sex"]


def test_a_basis_is_versioned_and_never_edited(actuary):
    first = actuary.post("bases/", BY_SEX, 201)
    second = actuary.patch(f"bases/{first['id']}/", {"interest": 0.03}, 201)
    assert (second["version"], second["tables"]) == (2, first["tables"])
    assert actuary.get(f"bases/{first['id']}/")["interest"] == 0.04
    actuary.delete(f"bases/{first['id']}/", 405)
    for saved in (Basis.objects.get(pk=first["id"]), Table.objects.first()):
        with pytest.raises(TypeError, match="cannot be changed"):
            saved.save()


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"interest": 4}, "interest"),
        ({"tables": []}, "tables"),
        ({"tables": [{"table": "soa:1"}, {"table": "soa:2"}]}, "tables"),
        (
            {"tables": [{"table": "soa:1", "sex": "male"}, {"table": "soa:2", "smoker": True}]},
            "tables",
        ),
        ({"tables": [{"table": "soa:2453"}]}, "tables.0.table"),
        ({"select": True, "method": "select_ultimate"}, "method"),
    ],
)
def test_a_bad_basis_is_refused(actuary, change, field):
    assert list(actuary.refused("bases/", BY_SEX | change)) == [field]


def test_wards_standards_are_ready(actuary):
    expected = {
        "Massachusetts 1858": (252, 0.04, "net_level"),
        "New York 1907": (300, 0.035, "select_ultimate"),
        "Canada 1927, OM(5)": (255, 0.035, "canadian"),
    }
    for name, (number, interest, method) in expected.items():
        (basis,) = actuary.get("bases/", name=name)["results"]
        assert (basis["interest"], basis["method"]) == (interest, method)
        assert f"soa:{number}" in basis["tables"][0]["table_name"]
