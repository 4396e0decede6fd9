"""Blocks on their own bases and methods, in one run."""

import json

import pytest
from click.testing import CliRunner
from pytest import approx

from actuarial.reserves import METHODS
from lienbook.cli import commands
from tests import plain
from tests.cases import as_row, file_of, random_policy, seeded, soa
from valuation.models import Run
from valuation.reports.comparison import changed_settings

LIFE = {"plan": "whole_life", "issue_age": 35, "sum_assured": 100000}
OLD = {"name": "Old", "issued_to": 2009, "table": "soa:300", "interest": "3.5%"}
NEW = {"issued_from": 2010, "table": "soa:257", "interest": 0.025, "method": "fpt"}
DATED = file_of([LIFE | {"issue_date": day} for day in ("2009-12-31", "2010-01-01")])
AT = {"date": "2025-12-31", "timing": "terminal"}


def reserve(table, interest, method, t):
    slow = plain.policy(soa(table, 0).table, interest, age=35, plan="whole_life")
    return 1e5 * plain.terminal_reserves(slow, method)[t]


EXPECTED = [reserve(300, 0.035, "net_level", 16), reserve(257, 0.025, "fpt", 15)]


def test_twelve_blocks_each_have_their_own_table_rate_and_method(run_on, results_of):
    blocks, rows, expected = [], [], []
    for n, (method, rng) in enumerate(zip(METHODS, seeded(12), strict=True)):
        table, interest = (257, 300)[n % 2], 0.01 + n / 200
        blocks.append(
            {
                "product_codes": [f"p{n}"],
                "table": f"soa:{table}",
                "interest": interest,
                "method": method,
            }
        )
        for _ in range(3):
            terms = random_policy(rng) | {"returned_premium": 0.02}
            slow = plain.policy(soa(table, 0).table, interest, **terms)
            t = rng.randint(0, min(slow.n - 1, 15))
            rows.append(as_row(terms, 1000) | {"duration": t, "product_code": f"P{n}"})
            reserves = plain.terminal_reserves(
                slow, method, office=0.02, expense_share=0.1, zillmer=0.03
            )
            expected.append(1000 * reserves[t])
    run = run_on(file_of(rows), blocks=blocks, zillmer=0.03, expense_share=0.1, checks=["all"])
    results = results_of(run)
    assert results["raw_reserve"].to_list() == approx(expected, abs=1e-5)
    assert results["block"][-1] == "Product p11"
    assert [each["agrees"] for each in run["checks"][:4]] == [True] * 4
    assert sum(each["reserve"] for each in run["breakdowns"]["block"]) == approx(
        run["totals"]["reserve"]
    )


def test_blocks_by_year_through_traces_variations_and_reports(actuary, upload, work, results_of):
    portfolio = upload(DATED)["id"]
    run = actuary.post("valuations/", {"portfolio": portfolio, "blocks": [OLD, NEW], **AT}, 202)
    work()
    assert results_of(run)["reserve"].to_list() == approx(EXPECTED)
    assert (
        actuary.get(f"valuations/{run['id']}/trace/", policy_id=1)["projection"]["method"] == "fpt"
    )
    asked = {"methods": ["crvm"], "interest_changes": [0.01]}
    crvm, higher = actuary.post(f"valuations/{run['id']}/variations/", asked, 202)
    work()
    assert results_of(crvm)["reserve"][0] == approx(reserve(300, 0.035, "crvm", 16))
    shifted = [reserve(300, 0.045, "net_level", 16), reserve(257, 0.035, "fpt", 15)]
    assert results_of(higher)["reserve"].to_list() == approx(shifted)
    moved = actuary.report(higher, "movement", previous=run["id"])["figures"]["items"]
    basis = next(each["amount"] for each in moved if each["item"] == "change_of_basis")
    assert basis == approx(sum(shifted) - sum(EXPECTED))
    listed = actuary.report(run, "listing", by="block", code=1)["figures"]
    assert listed["largest"] == [{"policy_id": "1", "amount": approx(EXPECTED[1])}]
    for kind in ("pdf", "workbook", "policies", "parquet", "run_off"):
        assert actuary.report_file(run, kind)


def test_every_policy_must_fall_in_exactly_one_block(actuary, run_on):
    rows = [LIFE | {"issue_year": year, "duration": 5} for year in (2001, 2005, 2012)]
    blocks = [
        {"name": "A", "issued_to": 2005},
        {"name": "B", "issued_from": 2005, "issued_to": 2009},
    ]
    assert run_on(file_of(rows), blocks=blocks)["status"] == "failed"
    run = run_on(file_of(rows), blocks=blocks, skip_bad_rows=True)
    assert [
        each["cause"] for each in actuary.get(f"valuations/{run['id']}/problems/")["results"]
    ] == [
        "This policy falls in more than one block: “A” and “B”.",
        "This policy falls in no block.",
    ]
    run = run_on(file_of(rows), blocks=[{"name": "Rest"}, blocks[0]])
    assert [(each["group"], each["policies"]) for each in run["breakdowns"]["block"]] == [
        ("Rest", 1),
        ("A", 2),
    ]


def test_a_block_has_its_own_age_rule_and_its_own_needs(run_on, results_of):
    born = {"sum_assured": 100000, "birth_date": "1974-03-01", "issue_date": "2009-12-31"}
    rows = [born | {"plan": "whole_life"}, born | {"plan": "term", "term": 30}]
    blocks = [
        {"plans": ["term"], "method": "gross_premium"},
        OLD | {"issued_to": None, "age_rule": "last"},
    ]
    results = results_of(run_on(file_of(rows), blocks=blocks, skip_bad_rows=True, **AT))
    assert results["status"].to_list() == ["valued", "skipped"]
    assert results["reserve"][0] == approx(EXPECTED[0])


@pytest.mark.parametrize(
    ("blocks", "field"),
    [
        ([{}, {"method": "fpt"}], "blocks.1"),
        ([OLD, OLD], "blocks.1.name"),
        ([NEW | {"issued_to": 2001}], "blocks.0.issued_to"),
        ([{"issued_from": 10}], "blocks.0.issued_from"),
        ([OLD, {"interest": 0.03}], "blocks.1.table"),
        ([{"method": "zillmer"}], "blocks.0.zillmer"),
        ([{"plan": "term"}], "blocks.0.plan"),
        ([{"plans": ["annuity"]}], "blocks.0.plans"),
        ([{"product_codes": ["A"]}], "blocks"),
    ],
)
def test_rest_and_the_command_refuse_the_same_blocks(actuary, upload, tmp_path, blocks, field):
    request = {"portfolio": upload(DATED)["id"], "table": "soa:300", "interest": 0.03, **AT}
    (named,) = actuary.refused("valuations/", request | {"blocks": blocks})
    assert named.startswith(field)
    done = command(tmp_path, blocks, "--table", "soa:300", "--interest", "3%")
    assert done.exit_code == 1
    assert f"{field}: " in done.stderr


def command(folder, blocks, *flags):
    (folder / "in.csv").write_text(DATED)
    (folder / "blocks.json").write_text(json.dumps(blocks))
    files = [str(folder / "in.csv"), "--blocks", str(folder / "blocks.json")]
    arguments = ["value", *files, "--date", AT["date"], "--timing", "terminal", *flags]
    return CliRunner().invoke(commands, arguments, catch_exceptions=False)


def test_the_command_values_by_block(tmp_path):
    scale = ["--surrender-share", "10%", "--surrender-plan", "Whole life=50%,after_years=16"]
    scale += ["--surrender-table", "soa:300", "--surrender-interest", "5%"]
    done = command(tmp_path, [OLD, NEW], "--split", *scale)
    lines = dict(line.rsplit(None, 1) for line in done.stdout.splitlines())
    assert float(lines["Reserve: Old"]) == approx(EXPECTED[0], abs=0.005)
    assert float(lines["Reserve: Issued from 2010"]) == approx(EXPECTED[1], abs=0.005)
    assert float(lines["Surrender values"]) == approx(
        reserve(300, 0.05, "net_level", 16) / 2, abs=0.005
    )
    parts = float(lines["Value of benefits"]) - float(lines["Less: value of premiums"])
    assert parts == approx(sum(EXPECTED), abs=0.01)


def test_a_year_of_issue_that_is_counted_back_is_noted(run_on, results_of):
    rows = [LIFE | {"duration_months": months} for months in (15 * 12 + 9, 15 * 12 + 3)]
    run = run_on(file_of(rows), blocks=[OLD, NEW], date="2025-06-30")
    assert results_of(run)["block"].to_list() == ["Old", "Issued from 2010"]
    assert any("2 rows state no year of issue" in note for note in run["notes"])


def test_facklers_check_follows_blocks_from_last_year(run_on):
    rows = [LIFE | {"issue_date": "2012-05-01", "product_code": code} for code in "AB"]
    blocks = [{"product_codes": ["A"], "table": "soa:300", "interest": 0.03}, {"method": "fpt"}]
    first = run_on(file_of(rows), blocks=blocks, date="2024-12-31")
    later = file_of([rows[0], rows[0], rows[1] | {"altered_at": 13, "altered_reserve": 10}])
    second = run_on(
        later, blocks=blocks, date="2025-12-31", checks=["fackler"], previous=first["id"]
    )
    assert (second["checks"][0]["agrees"], second["checks"][0]["policies_covered"]) == (True, 2)


def test_a_basis_that_moves_into_blocks_is_not_said_to_be_none(run_on):
    whole = run_on(DATED, **AT)
    divided = run_on(whole["portfolio"], blocks=[OLD, NEW], **AT)
    changed = changed_settings(*(Run.objects.get(pk=each["id"]) for each in (whole, divided)))
    now = {label: text for label, _, text in changed}
    assert (now["Interest"], now["Method"], now["Rates"]) == ("By block",) * 3
