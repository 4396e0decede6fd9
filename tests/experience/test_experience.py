"""`lienbook experience` and its engine, against a count of days and a simulation."""

import json
import random
from collections import Counter
from datetime import date, timedelta

import polars as pl
import pytest
from click.testing import CliRunner
from pytest import approx

from bases.assumptions import Assumptions
from bases.readers import catalogue
from experience.engine.findings import findings, places_for
from experience.engine.history import HISTORIES, HistoryFile
from experience.engine.settings import DIMENSIONS, StudySettings
from experience.engine.studying import Studying
from experience.studies import demo
from lienbook.cli.experience import experience
from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping
from tests import plain, plain_experience

TABLE = catalogue.load("soa:257")
Q = TABLE.ultimate
HEAD = "policy_id,issue_age,issue_date,status,exit_date"


@pytest.fixture
def study(tmp_path):
    def run(text, *flags, start="2020-01-01", end="2020-12-31", fails=False):
        (path := tmp_path / "history.csv").write_text(text)
        asked = [str(path), "--table", "soa:257", "--from", start, "--to", end, "--json", *flags]
        result = CliRunner().invoke(experience, asked, catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.stderr
        return result.stderr if fails else json.loads(result.stdout)

    return run


@pytest.mark.parametrize(
    ("row", "years", "deaths"),
    [
        ("2020-12-31,in force,,", 1 / 365, 0),
        ("2021-01-01,in force,,", 0, 0),
        ("2020-01-01,lapsed,2020-01-01,", 1 / 366, 0),
        ("2020-07-01,died,2020-12-31,", 1, 1),
        ("2020-07-01,died,2021-01-01,", 184 / 365, 0),
        ("2019-07-01,died,2019-12-31,", 0, 0),
        ("2019-07-01,died,2020-01-01,", 182 / 366, 1),
        ("2016-02-29,died,2020-02-28,", 59 / 366, 1),
        ("2016-02-29,died,2020-02-29,", 59 / 366 + 1, 1),
        ("2010-07-01,died,2020-06-30,10", 182 / 366, 1),
        ("2010-07-01,died,2020-07-01,10", 182 / 366, 0),
        ("2010-07-01,matured,,10", 182 / 366, 0),
        ("2020-07-01,cancelled,,", 0, 0),
    ],
)
def test_the_edges_of_exposure(study, row, years, deaths):
    total = study(f"{HEAD},term\n1,40,{row}\n")["total"]
    assert (total["exposure"], total["deaths"]) == (approx(years), deaths)


@pytest.mark.parametrize(
    ("row", "years", "lapses"),
    [
        ("2019-07-01,lapsed,2020-07-01,", 182 / 366, 1),
        ("2019-07-01,lapsed,2020-07-02,", 182 / 366 + 1, 1),
        ("2019-01-01,lapsed,2020-01-01,", 0, 0),
        ("2020-01-01,surrendered,2021-01-01,", 1, 1),
        ("2020-01-01,lapsed,2021-01-02,", 1, 0),
        ("2020-01-01,lapsed,2020-01-01,", 1, 1),
        ("2010-07-01,lapsed,2020-07-01,10", 182 / 366, 0),
    ],
)
def test_a_lapse_on_an_anniversary_counts_on_the_day_before(study, row, years, lapses):
    total = study(f"{HEAD},term\n1,40,{row}\n")["total"]["lapses"]
    assert (total["exposure"], total["lapses"]) == (approx(years), lapses)


def test_those_who_never_pay_the_second_premium_lapse_in_the_first_year(study):
    text = f"{HEAD},count\n1,40,2020-03-01,in force,,800\n2,40,2020-03-01,lapsed,2021-03-01,200\n"
    years = study(text, "--by", "policy_year", end="2022-02-28")["groups"]
    assert [year["lapses"]["rate"] for year in years] == approx([0.2, 0])
    assert [year["lapses"]["exposure"] for year in years] == approx([1000, 800])


def _random_rows(rng, size):
    for n in range(size):
        issued = date(2014, 1, 1) + timedelta(rng.randrange(2800))
        issued = rng.choice(
            [issued] * 4 + [date(2016, 2, 29), date(2017, 1, 1), date(2017, 12, 31)]
        )
        status = rng.choice(["in force", "died", "died", "lapsed", "surrendered"])
        later = plain_experience.anniversary(issued, rng.randint(1, 5)) - timedelta(
            rng.randint(0, 1)
        )
        left = rng.choice([issued + timedelta(rng.randrange(2500)), later])
        rating = rng.choice(
            [
                {},
                {"multiple": 2.5, "multiple_years": 3},
                {"multiple_by_year": "3;2;1.5", "additive_by_year": "4;0"},
                {"added_years": 5, "additive_per_mille": 3, "additive_years": 4},
                {"multiple": 50},
            ]
        )
        yield {
            "policy_id": n,
            "issue_age": rng.randint(25, 70),
            "issue_date": issued,
            "term": rng.choice([None, 3, 5, 20]),
            "status": status,
            "exit_date": None if status == "in force" else left,
            "count": rng.choice([0, 1, 1, 3]),
            "sum_assured": rng.choice([1000, 50_000]),
            "sex": rng.choice(["male", "female", None]),
            "impairments": rng.choice([None, "a", "A; b"]),
            **rating,
        }


def _rated(row, t):
    multiple, more = row.get("multiple", 1), 0
    if t >= row.get("multiple_years", 999):
        multiple = 1
    if "multiple_by_year" in row:
        multiple, more = [3, 2, 1.5][min(t, 2)], 4 * (t == 0)
    if "added_years" in row:
        more = 3 * (t < 4)
    return min(1, multiple * Q[row["issue_age"] + row.get("added_years", 0) + t] + more / 1000)


def test_random_histories_agree_with_a_count_of_days(study, monkeypatch):
    monkeypatch.setattr("experience.engine.studying._CELLS_AT_ONCE", 100)
    rows, period = list(_random_rows(random.Random(11), 200)), (date(2017, 3, 1), date(2020, 2, 29))
    sums = Counter()
    for row in rows:
        life, count = {"left": row["exit_date"], "term": row["term"]}, row["count"]
        for cause, exposed in (("deaths", "exposure"), ("lapses", "lapse_exposure")):
            counted = row["status"] != "in force" and (row["status"] == "died") == (
                cause == "deaths"
            )
            if counted and cause == "lapses":
                life["left"] = plain_experience.lapse_day(row["issue_date"], **life)
            cells, at = plain_experience.exposure(
                row["issue_date"], *period, counted=counted, **life
            )
            for (t, year), years in cells.items():
                own = {exposed: years, cause: (t, year) == at}
                if cause == "deaths":
                    own["expected_standard"] = years * Q[row["issue_age"] + t]
                    own["expected_rated"] = years * _rated(row, t)
                    own["claims"] = own["deaths"] * row["sum_assured"]
                    own["by_amount"] = own["expected_rated"] * row["sum_assured"]
                for name, figure in own.items():
                    sums[f"{t + 1}, {year}", name] += count * figure
                    sums["All", name] += count * figure
    text = pl.DataFrame(rows, infer_schema_length=None).write_csv()
    asked = {"start": "2017-03-01", "end": "2020-02-29"}
    found = study(text, "--by", "policy_year", "--by", "calendar year", **asked)
    assert {each["group"] for each in found["groups"]} | {"All"} == {
        g for (g, _), n in sums.items() if n
    }
    for each in (found["total"], *found["groups"]):
        each |= {"lapse_exposure": each["lapses"]["exposure"], "lapses": each["lapses"]["lapses"]}
        each |= {
            "claims": each["amounts"]["claims"],
            "by_amount": each["amounts"]["expected_rated"],
        }
        for name in {name for _, name in sums}:
            assert each[name] == approx(sums[each["group"], name]), (each["group"], name)
    for by in DIMENSIONS:
        groups = study(text, "--by", by, **asked)["groups"]
        once = [each for each in groups if each["group"] != "b"]
        assert sum(each["expected_rated"] for each in once) == approx(sums["All", "expected_rated"])
        assert (by == "impairment") == (len(once) < len(groups))


def test_select_rates(study):
    text = f"{HEAD}\n1,40,2020-01-01,in force,\n"
    flags = ("--table", "soa:2360", "--select", "--by", "policy_year")
    groups = study(text, *flags, end="2022-12-31")["groups"]
    assert [each["expected_standard"] for each in groups] == approx([0.000788, 0.000962, 0.001104])


def test_the_sentence_and_too_few_deaths(study):
    rows = f"{HEAD},count,multiple\n1,60,2020-01-01,in force,,{5 / Q[60] - 14},2\n"
    total = study(rows + "2,60,2020-01-01,died,2020-05-05,14,2\n")["total"]
    # Five deaths were expected on the table. The limits are 15.308/2 and 46.979/2.
    assert total["sentence"] == (
        "Charged +100%. Observed +180%, between +53% and +370%, from 14 deaths."
    )
    assert [total[n] for n in ("ratio", "low", "high")] == approx([1.4, 0.7654, 2.349], abs=1e-4)
    assert total["suggested"] == approx(2 + 0.8 * (14 / 1082) ** 0.5)
    few = study(rows + "2,60,2020-01-01,died,2020-05-05,9,2\n")["total"]
    assert (few["suggested"], few["verdict"]) == (None, "too_few")
    assert few["sentence"] == "Charged +100%. Too few deaths to suggest a rating: 9."


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("40,2020-03-01,lapsed,2020-02-01,", "exit_date ('2020-02-01'): This is before the date"),
        ("40,2020-03-01,died,,", "exit_date: A death needs its date"),
        ("40,2020-03-01,lapsed,,", "exit_date: A policy that has left needs its date"),
        ("40,2020-03-01,active,2020-06-01,", "exit_date ('2020-06-01'): The status is in force"),
        ("40,2020-03-01,claim,2020-06-01,", "status ('claimed'): A claim may be a death or not"),
        ("40,2020-03-01,died,2020-06-01,200", "multiple ('200'): Mortality must be"),
        (",2020-03-01,died,2020-06-01,", "issue_age: This is empty"),
        ("3,2020-03-01,died,2020-06-01,", "issue_age ('3'): Age 3 is off the table"),
    ],
)
def test_bad_rows_stop_the_study(study, row, said):
    text = f"{HEAD},multiple\n1,40,2020-01-01,in force,,\n2,{row}\n"
    assert f"Row 3, column {said}" in study(text, fails=True)
    found = study(text, "--skip-bad-rows")
    assert found["total"]["exposure"] == approx(1)
    assert any("Deaths among them: 1" in each for each in found["warnings"]) == ("died" in row)


def test_causes_come_from_dated_columns_and_survivors_are_warned_of(study):
    text = "policy_id,issue_age,issue_date,death_date,lapse_date\n1,40,2020-01-01,,\n"
    assert "survivors only" in study(text)["warnings"][0]
    found = study(text + "2,40,2020-01-01,2020-05-01,\n3,40,2020-01-01,2020-09-01,2020-02-01\n")
    assert (found["total"]["deaths"], found["total"]["lapses"]["lapses"]) == (1, 1)
    assert (found["total"]["exposure"], found["warnings"]) == (approx(2 + 32 / 366), [])


def test_amounts_need_every_sum_assured(study):
    text = (
        f"{HEAD},sum_assured\n1,40,2020-01-01,in force,,1000\n2,40,2020-01-01,died,2020-05-01,0\n"
    )
    found = study(text)
    assert (found["total"]["deaths"], found["total"]["amounts"]) == (1, None)
    assert "for want of a sum assured in 1 row" in found["warnings"][0]
    assert "Row 3, column sum_assured" in study(text, "--amounts", fails=True)
    assert "needs the column" in study(f"{HEAD}\n1,40,2020-01-01,,\n", "--amounts", fails=True)


def test_a_mortgage_counts_for_its_balance(study):
    text = f"{HEAD},plan,term,loan_interest,sum_assured\n"
    total = study(text + "1,35,2019-01-01,died,2020-05-01,decreasing term,25,0,100000\n")["total"]
    assert total["amounts"]["claims"] == approx(96_000)


def test_debts_against_the_premiums_forgone(study):
    text = f"{HEAD},plan,term,sum_assured,multiple,debt_fraction,debt_term,count\n"
    terms = "endowment,25,100000,2,0.5,25"
    text += f"1,40,2015-01-01,in force,,{terms},990\n2,40,2015-01-01,died,2020-04-01,{terms},10\n"
    debts = study(text, "--interest", "2.5%")["debts"]
    full, less = (
        plain.policy(TABLE, 0.025, age=40, plan="endowment", term=25, multiple=2, **debt).premium
        for debt in ({}, {"debt_fraction": 0.5, "debt_term": 25})
    )
    assert debts["taken_off"] == approx(10 * 40_000)
    assert debts["expected_off"] == approx(1000 * 2 * Q[45] * 40_000)
    assert debts["premiums_forgone"] == approx(1000 * 100_000 * (full - less))
    assert "paid their way" in debts["sentence"]
    assert study(text)["debts"] is None


def test_refusals_name_the_flag(study):
    text = f"{HEAD}\n1,40,2020-01-01,,\n"
    assert "to: The study cannot end" in study(text, end="2019-01-01", fails=True)
    assert "by: “colour” is not one of" in study(text, "--by", "colour", fails=True)
    assert "one or two" in study(text, "--by", "age,sex,plan", fails=True)


def test_a_simulation_finds_the_under_rated_impairment_and_covers_the_truth(tmp_path):
    """One history is dealt out at random into 200 offices, each of which makes its own study."""
    frame, path = demo.history(TABLE, 160_000, seed=7), tmp_path / "history.csv"
    frame.with_columns(underwriter=pl.int_range(pl.len()) % 200).write_csv(path)
    groupings = (("impairment",), ("sole_impairment", "underwriter"), ("underwriter",))
    lives = Assumptions.on(TABLE, 0.025)
    studying = Studying(StudySettings(lives, date(2016, 1, 1), date(2025, 12, 31), groupings))
    with open_file(path) as file:
        for chunk in HistoryFile(Reader(file, HISTORIES, ColumnMapping())).chunks():
            assert chunk.problems.is_empty()
            studying.take(chunk.rows, {})
    sums = studying.sums()
    worst = max(findings(sums, groupings[0], 1082), key=lambda each: each.low)
    assert (worst.group, worst.verdict) == ("SYN-B", "heavier")
    truth = {"None recorded": 1, "SYN-A": 1.5, "SYN-B": 3, "SYN-C": 1.5}
    offices = [(n, truth[n.labels["sole_impairment"]]) for n in findings(sums, groupings[1], 1082)]
    for measure in (lambda each: each, lambda each: each.amounts):
        covered = [
            measure(n).low_standard <= true <= measure(n).high_standard for n, true in offices
        ]
        # Exact limits err on the safe side with few deaths.
        assert 0.94 < sum(covered) / len(covered) < 0.985
    flagged = Counter(n.labels["sole_impairment"] for n, _ in offices if n.low > 1)
    assert flagged.pop("SYN-B") > 2 * max(flagged.values())


def test_a_tiny_expectation_is_not_printed_as_nothing():
    assert [f"{n:.{places_for(n, 2)}f}" for n in (0.001234, 0, 12.5)] == [
        "0.00123",
        "0.00",
        "12.50",
    ]


@pytest.mark.parametrize(
    ("headings", "alive", "dead"),
    [
        (
            "issue_date,status,exit_date",
            "2020-01-01,Alive,2020-04-01",
            "2020-01-01,Dead,2020-07-01",
        ),
        (
            "issue_date,Vital status,Date of last contact",
            "2020-01-01,Alive,2020-04-01",
            "2020-01-01,Dead,2020-07-01",
        ),
        ("issue_date,last_contact,death_date", "2020-01-01,2020-04-01,", "2020-01-01,,2020-07-01"),
        ("issue_date,status,Follow-up (days)", "2020-01-01,censored,91", "2020-01-01,dead,182"),
        ("status,follow_up_months", "alive,3", "dead,6"),
        ("status,Survival time (years)", "alive,0.25", "dead,0.5"),
    ],
)
def test_a_life_is_exposed_until_it_was_last_seen(study, headings, alive, dead):
    result = study(f"policy_id,issue_age,{headings}\n1,40,{alive}\n2,40,{dead}\n")
    total = result["total"]
    assert (total["exposure"], total["deaths"]) == (approx(1 + 92 / 366), 1)
    assert (total["lapses"]["exposure"], total["lapses"]["lapses"]) == (approx(275 / 366), 0)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("headings", "row", "message"),
    [
        ("status,futime", "alive,30", "No column was found for issue_date"),
        ("issue_date,status,futime", "2020-01-01,alive,30", "“futime” looks as if"),
        ("status,follow_up_days", "alive,-1", "must be from 0"),
        ("status,follow_up_years", "alive,1e30", "follow_up_years"),
        ("status,follow_up_days", "alive,", "follow_up_days: This is empty"),
        ("status,follow_up_days,follow_up_years", "alive,1,1", "one unit only"),
        ("status,follow_up_days,death_date", "dead,1,2020-02-01", "needs a date of issue"),
        ("issue_date,status,last_contact", "2020-01-01,dead,", "A death needs its date"),
        ("issue_date,status,exit_date", "2020-01-01,alive,2019-01-01", "before the date of issue"),
        ("issue_date,status,death_date", "2020-01-01,alive,2020-02-01", "The life is alive"),
    ],
)
def test_a_doubtful_follow_up_is_refused(study, headings, row, message):
    assert message in study(f"policy_id,issue_age,{headings}\n1,40,{row}\n", fails=True)


def test_follow_up_that_may_mislead_is_warned_of(study):
    text = f"{HEAD},last_contact\n1,40,2020-01-01,in force,,2020-02-01\n"
    assert "until their last contact: 1." in str(study(text)["warnings"])
    text = "policy_id,issue_age,status,follow_up_years\n1,40,dead,3\n"
    assert "cut off there: 1." in str(study(text)["warnings"])


@pytest.mark.parametrize(
    ("headings", "rows", "years", "deaths"),
    [
        ("status,exit_date", ["1969-01-01,died,1970-01-01", "1969-01-01,active,1970-01-01"], 4, 1),
        ("status,exit_date", ["1970-01-01,alive,1970-01-01"], 1 / 365, 0),
        ("status,death_date,lapse_date", ["1969-01-01,lapsed,1970-01-01,1970-12-31"], 2, 0),
        ("death_date", ["1969-01-01,01/01/1970", "1969-01-01,"], 4, 1),
        ("death_date", ["1969-01-01,1970-01-01", "1969-01-01,1970-01-01"], 4, 0),
        ("death_date", ["1969-01-01,1970-01-01", "1969-01-01,", "1980-01-01,1970-01-01"], 4, 0),
    ],
)
def test_the_first_day_of_1970_is_real_where_it_can_be(study, headings, rows, years, deaths):
    lines = [f"{number},40,{row}\n" for number, row in enumerate(rows, 1)]
    text = f"policy_id,issue_age,issue_date,{headings}\n" + "".join(lines)
    total = study(text, start="1969-01-01", end="1970-12-31")["total"]
    assert (total["exposure"], total["deaths"]) == (approx(years), deaths)


def test_groups_are_sorted_as_numbers(study):
    names = ["1", "1.25", "1.5", "2", "10", "Class 9", "class 10"]
    lines = [f"{number},40,2020-01-01,,,{name}\n" for number, name in enumerate(sorted(names))]
    groups = study(f"{HEAD},underwriter\n" + "".join(lines), "--by", "underwriter")["groups"]
    assert [group["group"] for group in groups] == names
