"""The commands: in this process where that will do, and as whole processes once each."""

import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

from bases.readers import catalogue
from lienbook.cli import commands
from tests import plain
from tests.published import CARMENT, CARMENT_RESERVES, WARD, carment_csv, ward_csv
from tests.support import MARX, Api, lienbook

DEBT_ONLY = MARX | {"debt": {"shape": "linear", "term": 25}, "solve": "fraction"}
HM = ("--table", "soa:253", "--interest", "4%")
HEADINGS = "policy_id,plan,issue_age,duration,term,sum_assured\n"


@pytest.fixture
def run(db, tmp_path, monkeypatch):
    """Runs a command in a scratch folder. Any exception that would show a traceback is raised."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("django.setup", lambda: None)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")

    def run(*arguments, stdin=None, status=0):
        done = CliRunner().invoke(commands, arguments, input=stdin, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return run


@pytest.fixture
def quote(run):
    def quote(request, status=0):
        text = request if isinstance(request, str | bytes) else json.dumps(request)
        return json.loads(run("quote", "-", stdin=text, status=status).stdout)

    return quote


@pytest.fixture
def value(run):
    def value(policies, *flags):
        Path("policies.csv").write_text(policies)
        run("value", "policies.csv", "--out", "out.csv", *flags)
        return rows(Path("out.csv").read_text())

    return value


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def column(results, name="reserve"):
    return [float(row[name]) for row in results]


def test_quote_gives_marxs_first_example_from_a_file(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(DEBT_ONLY))
    done = lienbook("quote", tmp_path / "case.json", home=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    answer = json.loads(done.stdout)
    assert (answer["standard_premium"], answer["rated_premium"]) == approx((3159, 3462), abs=1)
    assert answer["debt"]["fraction"] == approx(0.51, abs=0.01)


def test_quote_answers_a_list_in_order_and_refuses_only_the_bad_request(run):
    asked = json.dumps([MARX, MARX | {"age": 200}, DEBT_ONLY])
    done = run("quote", "-", stdin=asked, status=1)
    first, second, third = json.loads(done.stdout)
    assert (first["extra_premium"], first["debt"]) == (approx(303, abs=1), None)
    assert (list(second), list(second["errors"])) == (["errors"], ["age"])
    assert third["extra_premium"] == 0
    assert done.stderr.startswith("Request 2: age: ")


def test_quote_keeps_the_shape_of_a_short_list(quote):
    assert quote([]) == []
    assert [each["premium"] for each in quote([MARX])] == approx([3462], abs=1)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"interest": 3.5}, "interest"),
        ({"interest": float("nan")}, "interest"),
        ({"sum_assured": float("inf")}, "sum_assured"),
        ({"rating": {"multiple": float("nan")}}, "rating.multiple"),
        ({"rating": {"multipel": 2}}, "rating.multipel"),
        ({"debt": {"fraction": 1.5, "term": 10}}, "debt.fraction"),
        ({"term": 140}, "term"),
        ({"table": "soa:999999"}, "table"),
        ({"table": "no such table"}, "table"),
        ({"table": "a\0b"}, "table"),
        ({"table": ["soa:257"]}, "table"),
    ],
)
def test_quote_refuses_on_the_field(quote, change, field):
    assert list(quote(MARX | change, status=1)["errors"]) == [field]


@pytest.mark.parametrize(
    "text",
    ["", '{"age": 40,}', "NaN", "null", '"text"', "[" * 100_000, b"\xff\xfe\xfd", "1" * 5000],
    ids=lambda text: repr(text[:12]),
)
def test_quote_refuses_what_is_not_a_json_request(quote, text):
    assert list(quote(text, status=1)["errors"]) == ["request"]


def test_half_a_character_is_refused(quote, underwriter):
    asked = MARX | {"interest": "\ud800"}
    for errors in (quote(asked, status=1)["errors"], underwriter.refused("quotes/", asked)):
        assert "Unicode" in errors["request"][0]


def test_quote_refuses_a_field_given_twice(quote):
    assert list(quote(json.dumps(MARX)[:-1] + ', "age": 41}', status=1)["errors"]) == ["age"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_quote_reads_json_as_windows_saves_it(quote, encoding):
    assert quote(json.dumps(MARX).encode(encoding))["premium"] == approx(3462, abs=1)


def test_quote_takes_a_product(quote):
    life = {name: each for name, each in MARX.items() if name not in ("table", "interest")}
    assert quote(life | {"product": "A1949-52 net premiums"})["premium"] == approx(3462, abs=1)


def test_a_table_may_be_a_file_on_the_command_line_only(run, quote, underwriter):
    Path("rates.csv").write_text(run("table", "soa:257").stdout)
    asked = MARX | {"table": str(Path("rates.csv").resolve())}
    assert quote(asked)["premium"] == approx(3462, abs=1)
    assert list(underwriter.refused("quotes/", asked)) == ["table"]


def test_table_prints_the_american_experience_table(tmp_path):
    done = lienbook("table", "soa:300", home=tmp_path)
    assert done.stdout.startswith("age,duration,q\n")
    rates = {(row["age"], row["duration"]): float(row["q"]) for row in rows(done.stdout)}
    # 749 deaths of 100,000 at age 10, and the last three lives die at 95.
    assert (rates["10", ""], rates["95", ""]) == approx((0.00749, 1))


def test_table_counts_select_durations_from_nought(run):
    found = rows(run("table", "soa:2360").stdout)
    rates = {(row["age"], row["duration"]): float(row["q"]) for row in found}
    # AM92: q[40], q[40]+1 and q42.
    assert [rates[key] for key in (("40", "0"), ("40", "1"), ("42", ""))] == approx(
        [0.000788, 0.000962, 0.001104]
    )


def test_table_asks_which_column_and_names_the_flag(run):
    lines = [f"{age},{age / 10000},{age / 20000}\n" for age in range(20, 60)]
    Path("two.csv").write_text("".join(["age,male,female\n", *lines]))
    assert "--column female" in run("table", "two.csv", status=1).stderr
    chosen = rows(run("table", "two.csv", "--column", "female").stdout)
    assert chosen[0] == {"age": "20", "duration": "", "q": "0.001"}


@pytest.mark.parametrize("reference", ["soa:999999", "soa:abc", "missing.csv", ".", "x" * 5000])
def test_table_refuses_what_it_cannot_find(run, reference):
    done = run("table", reference, status=1)
    assert (done.stdout, done.stderr[:13]) == ("", "Error: table:")


def test_value_gives_carments_table(tmp_path):
    policies, out = tmp_path / "policies.csv", tmp_path / "out.csv"
    policies.write_text(carment_csv())
    done = lienbook("value", policies, *HM, "--out", out, home=tmp_path)
    assert done.returncode == 0, done.stderr
    results = rows(out.read_text())
    assert [row["policy_id"] for row in results] == [r["policy_id"] for r in rows(carment_csv())]
    assert column(results) == approx(CARMENT_RESERVES, abs=0.01)
    assert {"status", "duration", "net_premium", "raw_reserve"} <= set(results[0])
    (total,) = [
        line.split()[-1] for line in done.stdout.splitlines() if line.split()[:-1] == ["Reserve"]
    ]
    assert float(total) == approx(sum(CARMENT_RESERVES), abs=0.1)


@pytest.mark.parametrize(("treatment", "added"), [("standard_full", 0), ("rated_full", 5)])
def test_value_can_ignore_the_debt(value, treatment, added):
    results = value(carment_csv(), *HM, "--debts", treatment)
    assert column(results[8:]) == approx(CARMENT[added, "level", 0, 0] * 7, abs=0.005)


@pytest.mark.parametrize("floor", ["none", "zero"])
def test_value_takes_a_method_and_a_floor(value, floor):
    basis = ("--table", "soa:300", "--interest", "0.035")
    results = value(ward_csv(), *basis, "--method", "zillmer", "--zillmer", "3%", "--floor", floor)
    held = [each if floor == "none" else max(each, 0) for each in WARD["zillmer"]]
    assert column(results, "raw_reserve") == approx(WARD["zillmer"], abs=0.005)
    assert column(results) == approx(held, abs=0.005)


def endowment():
    return plain.policy(catalogue.load("soa:253"), 0.04, age=30, plan="endowment", term=20)


@pytest.mark.parametrize("timing", [None, "interpolated", "mean", "terminal"])
def test_value_times_a_dated_policy(value, timing):
    policies = (
        "policy_id,plan,issue_age,issue_date,term,sum_assured\n"
        "A,endowment,30,2020-10-01,20,1000\nB,term,30,2026-01-01,5,1000\nC,term,30,2010-01-01,5,1000\n"
    )
    flags = ("--timing", timing) if timing else ()
    results = value(policies, *HM, "--date", "2025-12-31", *flags)
    policy = endowment()
    reserves = {"mean": policy.between(5, 0.5), "terminal": policy.reserve(5)}
    expected = 1000 * reserves.get(timing, policy.between(5, 91 / 365))
    assert [row["status"] for row in results] == ["valued", "not_yet_issued", "expired"]
    assert column(results[:1]) == approx([expected], abs=0.06)


def test_value_takes_an_expense_share(value):
    policies = HEADINGS.replace("\n", ",office_premium\n") + "A,endowment,30,10,20,1000,45\n"
    results = value(policies, *HM, "--method", "gross_premium", "--expense-share", "15%")
    policy = endowment()
    expected = 1000 * policy.benefits(10) - 0.85 * 45 * policy.annuity(10)
    assert column(results) == approx([expected], abs=0.005)


@pytest.mark.parametrize(("flags", "q"), [((), 0.000937), (("--select",), 0.000788)])
def test_value_uses_select_rates_only_when_asked(value, flags, q):
    am92 = ("--table", "soa:2360", "--interest", "4%")
    results = value(HEADINGS + "A,term,40,0,1,1000000\n", *am92, *flags)
    assert column(results, "net_premium") == approx([1e6 * q / 1.04], abs=0.005)


def test_a_bad_row_stops_value_unless_it_is_skipped(run, value):
    policies = HEADINGS + "A,whole_life,30,10,,100\nB,whole_life,30,10,,lots\n"
    Path("bad.csv").write_text(policies)
    done = run("value", "bad.csv", *HM, "--out", "out.csv", status=1)
    assert "Row 3" in done.stderr
    assert "lots" in done.stderr
    assert not Path("out.csv").exists()
    assert column(value(policies, *HM, "--skip-bad-rows")[:1]) == approx([11.010], abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("policies.csv --table soa:253 --interest 3.5", 2, "3.5%"),
        ("policies.csv --table soa:253 --interest nan", 2, "--interest"),
        ("policies.csv --table soa:253", 2, "--interest"),
        ("policies.csv --table soa:999999 --interest 4%", 1, "no table 999999"),
        ("missing.csv {hm}", 2, "missing.csv"),
        ("empty.csv {hm}", 1, "empty"),
        ("policies.csv {hm} --method guess", 2, "net_level"),
        ("policies.csv {hm} --method zillmer --zillmer 30", 1, "zillmer"),
        ("policies.csv {hm} --floor surrender_value", 1, "surrender"),
        ("policies.csv {hm} --date 2025-02-30", 2, "--date"),
        ("policies.csv {hm} --out policies.csv", 1, "policy file itself"),
        ("policies.csv {hm} --out nowhere/out.csv", 1, "nowhere"),
        ("policies.csv {hm} --mapping empty.csv", 1, "JSON"),
    ],
)
def test_value_names_the_cause_of_a_refusal(run, arguments, status, cause):
    Path("policies.csv").write_text(carment_csv())
    Path("empty.csv").touch()
    done = run("value", *arguments.format(hm=" ".join(HM)).split(), status=status)
    assert cause in done.stderr
    assert done.stdout == ""
    assert Path("policies.csv").read_text() == carment_csv()


def test_user_prints_a_working_token_last_and_keeps_the_role(run):
    first = run("user", "ann", "--role", "actuary", "--token").stdout.splitlines()[-1]
    second = run("user", "ann", "--token").stdout.splitlines()[-1]
    assert first != second
    people = [Api(None, token).get("me/") for token in (first, second)]
    assert people[0] == people[1]
    assert (people[0]["username"], people[0]["role"]) == ("ann", "actuary")


def test_user_refuses_a_bad_name_role_or_password(run, admin):
    assert "username" in run("user", "two words", "--token", status=1).stderr
    assert "underwriter" in run("user", "ann", "--role", "boss", status=2).stderr
    assert "password" in run("user", "ann", "--password-stdin", stdin="short\n", status=1).stderr
    assert [each["username"] for each in admin.get("users/")["results"]] == ["admin"]
