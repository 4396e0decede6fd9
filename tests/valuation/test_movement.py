"""The movement and the surplus, for policies that change, leave or were skipped."""

import datetime
import io
from dataclasses import replace

import polars as pl
import pytest
from pytest import approx

from actuarial.reserves import METHODS
from foundation.storage import files
from tests import plain
from tests.cases import as_row, file_of, random_policy, seeded, soa
from valuation.models import Run

AMERICAN = {"table": "soa:300", "interest": 0.035}
LIFE = {"plan": "whole_life", "issue_age": 35, "sum_assured": 100000, "office_premium": 2500}


def slow(interest=0.035):
    return plain.policy(soa(300, 0).table, interest, age=35, plan="whole_life")


def reserve(t, interest=0.035):
    return 1e5 * slow(interest).reserve(t)


def at(duration, *changes):
    return file_of([LIFE | {"duration": duration} | each for each in changes])


@pytest.fixture
def moved(actuary):
    def figures(first, second):
        found = actuary.report(second, "movement", previous=first["id"])["figures"]
        return found | {each["item"]: each["amount"] for each in found["items"]}

    return figures


def test_a_new_bonus_and_a_smaller_count_stay_in_the_movement(run_on, moved):
    first = run_on(at(10, {}, {"count": 5}), **AMERICAN)
    second = run_on(at(11, {"bonus": 2000}, {"count": 3}), **AMERICAN | {"interest": 0.03})
    found = moved(first, second)
    assert found["premiums"] == approx(4e5 * slow().premium)
    assert found["other_exits"] == approx(-2 * reserve(10))
    assert found["altered"] == approx(2000 * slow().benefits(11))
    dearer = 4 * (reserve(11, 0.03) - reserve(11)) + 2000 * (
        slow(0.03).benefits(11) - slow().benefits(11)
    )
    assert found["change_of_basis"] == approx(dearer)
    assert (found["new_business"], found["left_over"]) == approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("side", [0, 1])
def test_a_damaged_result_is_left_over(actuary, run_on, moved, side):
    runs = [run_on(at(t, {}, {}), **AMERICAN) for t in (10, 11)]
    chunks = Run.objects.get(pk=runs[side]["id"]).chunks
    results = files.read_frame(chunks.get().results)
    results[1, "reserve"] = results[1, "raw_reserve"] = 1.1 * results[1, "reserve"]
    chunks.update(results=files.store_frame("damaged", results))
    found, error = moved(*runs), (-0.1 * reserve(10), 0.1 * reserve(11))[side]
    assert (found["left_over"], found["change_of_basis"]) == approx((error, 0), abs=1e-6)
    assert "left over" in found["notes"][0]
    listed = actuary.report(runs[1], "listing", previous=runs[0]["id"], item="left_over")
    assert listed["figures"]["largest"] == [{"policy_id": "1", "amount": approx(error)}]


def test_each_cause_of_exit_has_its_line_and_deaths_give_a_mortality_profit(run_on, moved):
    causes = ["in force", "died", "lapsed", "surrendered", "cancelled"]
    debt = {"debt_shape": "level", "debt_fraction": 0.25, "debt_term": 11}
    counts = [{"count": count} | debt for count in (500, 2, 3, 4, 5)]
    first = run_on(at(10, *counts), **AMERICAN)
    second = run_on(
        at(11, *(n | {"status": s} for n, s in zip(counts, causes, strict=True))), **AMERICAN
    )
    own = replace(slow(), death=[0.75] * 11 + slow().death[11:])
    found, opening, closing = moved(first, second), 1e5 * own.reserve(10), 1e5 * own.reserve(11)
    exits = [found[name] for name in ("deaths", "lapses", "surrenders", "other_exits")]
    assert exits == approx([-n * opening for n in (2, 3, 4, 5)])
    exposed = 500 + 2 + (3 + 4 + 5) / 2
    assert found["mortality"]["claims"] == approx(150000)
    assert found["mortality"]["profit"] == approx((exposed * own.q[10] - 2) * (75000 - closing))
    assert "mortality" not in moved(first, run_on(at(11, counts[0]), **AMERICAN))


def test_a_claim_is_that_of_the_policy_year_of_death(run_on, moved):
    row = LIFE | {"issue_date": "2022-07-01", "debt_fraction": 0.5, "debt_term": 10}
    rows = [row | {"status": "died", "exit_date": day} for day in ("2025-06-30", "2025-07-01")]
    first, second = (run_on(file_of(rows), **AMERICAN, date=f"{y}-12-31") for y in (2024, 2025))
    assert moved(first, second)["mortality"]["claims"] == approx(60000 + 65000)


def test_skipped_and_revived_rows_are_not_new_business(run_on, moved):
    bad, lapsed = {"issue_age": "x"}, {"status": "lapsed"}
    first = run_on(at(10, bad, {}, lapsed, {}), **AMERICAN, skip_bad_rows=True)
    second = run_on(at(11, {}, bad, {}, {}), **AMERICAN, skip_bad_rows=True)
    found = moved(first, second)
    lines = ("skipped_before", "skipped_now", "revived", "new_business", "other_exits", "left_over")
    expected = [reserve(11), -reserve(10), reserve(11), 0, 0, 0]
    assert [found[name] for name in lines] == approx(expected, abs=1e-6)
    assert len(found["notes"]) == 2


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_left_over_whatever_happens(actuary, run_on, moved, method):
    rng, before, after = seeded(12)[list(METHODS).index(method)], [], []
    for _ in range(60):
        terms = random_policy(rng) | {"returned_premium": 0.03, "refund": 0}
        issued = datetime.date(2025, 12, 1) - datetime.timedelta(rng.randint(0, 3000))
        before.append(as_row(terms, 1000) | {"issue_date": issued, "count": 3})
        changes = [{}, {"bonus": 50}, {"count": 1}, {"count": 4}, {"paid_up": "yes"}]
        changes += [{"status": "died", "exit_date": "2025-12-15"}, {"status": "lapsed"}]
        changes += [{"altered_at": 1, "altered_reserve": 70}, {"extended_until": 1.9}]
        changes += [{"issue_date": issued - datetime.timedelta(400)}, {"issue_age": "x"}]
        after.append(before[-1] | rng.choice(changes))
    usual = {"method": method, "zillmer": 0.03, "skip_bad_rows": True}
    timing = rng.choice(["interpolated", "mean", "terminal"])
    first = run_on(file_of(before), date="2024-12-31", timing=timing, claims_at_once=True, **usual)
    second = run_on(file_of(after[:-5]), date="2025-12-31", **AMERICAN, **usual)
    found = moved(first, second)
    assert found["left_over"] == approx(0, abs=1e-6)
    assert (found["opening"], found["closing"]) == approx(
        [r["totals"]["reserve"] for r in (first, second)]
    )
    item = rng.choice(["altered", "premiums", "change_in_floor", "deaths", "new_business"])
    listed = actuary.report_file(second, "listing", previous=first["id"], item=item)
    amounts = pl.read_csv(io.BytesIO(listed), schema_overrides={"amount": pl.Float64})["amount"]
    assert amounts.sum() == approx(found[item], abs=1e-4)


def test_a_listing_names_what_it_lacks(actuary, run_on):
    route = f"valuations/{run_on(at(1, {}))['id']}/reports/"
    assert "item" in actuary.refused(route, {"kind": "listing", "item": "deaths"})
    assert "code" in actuary.refused(route, {"kind": "listing", "by": "block", "code": 0})


@pytest.fixture
def shared(actuary):
    def figures(first, second):
        asked = {"previous": first["id"], "surplus": 3000, "earned_interest": 0.05}
        return actuary.report(second, "surplus", **asked)["figures"]

    return figures


@pytest.mark.parametrize("dated", [True, False])
def test_a_row_skipped_last_year_shares_equally_with_its_twin(run_on, shared, dated):
    def run(year, *changes):
        when = {"issue_date": "2014-06-01"} if dated else {"duration": year - 2014}
        rows = file_of([LIFE | when | each for each in changes])
        return run_on(rows, **AMERICAN, skip_bad_rows=True, date=f"{year}-12-31" if dated else None)

    found = shared(run(2024, {}, {"issue_age": "x"}), run(2025, {}, {}))
    assert [each["bonus"] for each in found["first_policies"]] == [1500, 1500]
    assert "earlier valuation skipped: 1" in found["notes"][0]


def test_a_skipped_row_that_cannot_be_valued_then_stops_a_surplus(actuary, run_on):
    first = run_on(at(10, {}, {"issue_age": "x"}), **AMERICAN, skip_bad_rows=True)
    second = run_on(at(11, {}, {"altered_at": 11, "altered_reserve": 0}), **AMERICAN)
    asked = {"kind": "surplus", "previous": first["id"], "surplus": 3000, "earned_interest": 0.05}
    assert "row 3" in actuary.refused(f"valuations/{second['id']}/reports/", asked)["previous"][0]


@pytest.mark.parametrize("marked", [{"without_profits": "yes"}, {"with_profits": "N"}])
def test_a_policy_without_profits_gets_no_share(run_on, shared, marked):
    first, second = (
        run_on(at(t, {}, marked | {"office_premium": None}), **AMERICAN) for t in (10, 11)
    )
    found = shared(first, second)
    assert [(each["policy_id"], each["bonus"]) for each in found["first_policies"]] == [("0", 3000)]
    assert [each["group"] for each in second["breakdowns"]["profits"]] == [
        "With profits",
        "Without profits",
    ]


def test_excess_interest_is_over_each_blocks_own_rate(run_on, shared):
    blocks = [{"product_codes": ["A"], **AMERICAN}, AMERICAN | {"interest": 0.03}]
    first, second = (run_on(at(t, {"product_code": "A"}, {}), blocks=blocks) for t in (10, 11))
    bonuses = [each["interest_bonus"] for each in shared(first, second)["first_policies"]]
    assert bonuses == approx([0.015 * reserve(10), 0.02 * reserve(10, 0.03)], abs=0.005)


def test_policies_that_have_left_a_count_earn_no_interest(run_on, shared):
    first, second = (
        run_on(at(10, {"count": 5}), **AMERICAN),
        run_on(at(11, {"count": 3}), **AMERICAN),
    )
    assert shared(first, second)["interest_bonuses"] == approx(3 * 0.015 * reserve(10), abs=0.005)
