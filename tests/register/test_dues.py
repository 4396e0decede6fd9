"""A valuation of the register states the claims and maturities that are due and unpaid."""

import csv
import io
import random
from datetime import date, timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone
from pypdf import PdfReader
from pytest import approx

from bases.basis import ready
from portfolios.models import Portfolio
from register.models import Claim, Policy
from register.policies import events, notices
from register.policies.timeline import Timeline
from tests.register.lives import row
from tests.register.test_policies import PRODUCT
from tests.support import workbook
from underwriting.models import PersonEvent

YEAR_END = "2025-12-31"
TODAY = timezone.localdate()
# The debt is half of 100,000, falling evenly over 25 years. In year 11 it has 15 years to run.
AFTER_DEBT = 100000 - 50000 * 15 / 25
NONE = {"count": 0, "amount": 0}
HEAD = "policy_id,plan,issue_age,issue_date,term,sum_assured"


@pytest.fixture
def steps(admin):
    """The steps of a claim, each taken by a user with no limits."""

    class Steps:
        def notify(self, policy, day, **more):
            policy.refresh_from_db()
            notices.notify_on(user=admin.user, policy=policy, data={"date": day, **more})

        def record(self, policy, kind, **more):
            policy.refresh_from_db()
            data = {"kind": kind, "revision": policy.revision, **more}
            events.record(user=admin.user, policy=policy, data=data)

        def pay(self, policy, day, **more):
            Claim.objects.filter(policy=policy).update(payees=[{"name": "Heir", "share": 1.0}])
            self.record(policy, "claim_payment", date=day, reference="R1", **more)

    return Steps()


@pytest.fixture
def value(actuary, work):
    def run(day=YEAR_END, **more):
        (started,) = actuary.post("valuations/accepted/", {"date": day, **more}, 202)
        work()
        finished = actuary.get(f"valuations/{started['id']}/")
        assert finished["status"] == "done", finished["failure"]
        return finished

    return run


@pytest.fixture
def take_over(actuary, upload, work):
    def take(*rows, head=HEAD):
        book = upload("\n".join([head, *rows]))
        actuary.post("takeovers/", {"portfolio": book["id"], "basis": ready.MARX}, 202)
        work()
        return list(Policy.objects.order_by("number"))

    return take


@pytest.fixture
def office(issue, steps):
    """One policy in force, one claim notified, one admitted and one maturity due."""
    issue(applicant="Synthetic Alive")
    notified = row(issue(applicant="Synthetic Notified"))
    admitted = row(issue({}, applicant="Synthetic Admitted", sum_assured=40000))
    matured = row(issue({}, applicant="Synthetic Matured", term=10, sum_assured=25000))
    steps.notify(notified, "2025-06-01")
    steps.record(admitted, "death", date="2025-07-01", cause="illness")
    return notified, admitted, matured


@pytest.fixture
def waived(issue, actuary):
    """A policy whose debt an accident waives."""
    actuary.post("products/", PRODUCT | {"name": "Waiver", "accident_rate": 0.001}, 201)
    return row(issue(product="Waiver"))


def listed(actuary, run):
    rows = csv.DictReader(io.StringIO(actuary.report_file(run, "dues").decode("utf-8-sig")))
    return {line["policy_id"]: (line["kind"], float(line["amount"])) for line in rows}


def test_each_kind_is_stated_beside_the_reserve(office, value, actuary, client_for):
    run = value()
    total = AFTER_DEBT + 40000 + 25000
    assert run["dues"] == {
        "date": YEAR_END,
        "notified_claims": {"count": 1, "amount": AFTER_DEBT},
        "decided_claims": {"count": 1, "amount": 40000},
        "maturities": {"count": 1, "amount": 25000},
        "total": {"count": 3, "amount": total},
        "of_unknown_amount": [],
        "died_before_start": [],
    }
    assert run["totals"]["policies"] == 1
    assert run["reserve_and_dues"] == approx(run["totals"]["reserve"] + total)
    assert "not marked as paid" not in str(run["notes"])
    figures = ["70,000.00", "40,000.00", "25,000.00", f"{run['totals']['reserve'] + total:,.2f}"]
    client = client_for(actuary.user)
    report = PdfReader(io.BytesIO(actuary.report_file(run, "pdf")))
    for text in (
        client.get(f"/valuations/{run['id']}/").text,
        client.get(f"/valuations/{run['id']}/sign-off/").text,
        report.pages[0].extract_text(),
    ):
        assert [figure for figure in figures if figure not in text] == []
    sheet = workbook(actuary.report_file(run, "workbook"))["Due and unpaid, by policy"]
    rows = [(row[0], row[3]) for row in sheet.iter_rows(min_row=3, values_only=True)]
    numbers = [policy.number for policy in office]
    assert rows == list(zip([*numbers, "Total"], [AFTER_DEBT, 40000, 25000, total], strict=True))


def test_they_are_fixed_with_the_run_and_carry_to_its_variations(
    office, value, steps, actuary, work, run_on
):
    run = value()
    actuary.post(f"valuations/{run['id']}/sign-off/")
    steps.pay(office[1], "2025-08-01")
    varied = actuary.post(f"valuations/{run['id']}/variations/", {"interest_changes": [0.01]}, 202)
    repeated = actuary.post(f"valuations/{run['id']}/variations/", {}, 202)
    work()
    for other in (run, *varied, *repeated):
        assert actuary.get(f"valuations/{other['id']}/")["dues"] == run["dues"]
    assert value()["dues"]["decided_claims"] == NONE

    at_another_date = run_on(run["portfolio"], date="2026-06-30")
    assert (at_another_date["dues"], at_another_date["reserve_and_dues"]) == (None, None)
    warnings = actuary.report(at_another_date, "warnings")["figures"]["warnings"]
    assert "stated only for that date" in str(warnings)


def test_a_claim_is_due_from_the_death_until_it_is_paid(issue, steps, value):
    policy = row(issue())
    steps.record(policy, "death", date="2025-06-01", cause="illness")
    steps.pay(policy, "2025-09-01", amount=AFTER_DEBT + 500, comment="With interest.")
    days = ("2025-05-31", "2025-06-01", "2025-08-31", "2025-09-01")
    runs = [value(day) for day in days]
    assert [run["totals"]["policies"] for run in runs] == [1, 0, 0, 0]
    assert [run["dues"]["total"]["amount"] for run in runs] == [0, AFTER_DEBT, AFTER_DEBT, 0]


def test_a_stored_death_is_never_unpaid(issue, steps, value):
    policy = row(issue())
    steps.record(policy, "death", date="2025-06-01", cause="illness")
    Claim.objects.update(is_historic=True)
    assert value()["dues"]["total"] == NONE
    steps.pay(policy, "2026-02-01")
    assert value()["dues"]["total"] == NONE


def test_a_declined_claim_is_due_only_for_its_refund(issue, steps, value):
    refused, refunded = (row(issue(applicant=name)) for name in ("Synthetic A", "Another"))
    type(refunded.product).objects.update(suicide_months=24)
    steps.notify(refused, "2015-09-01")
    steps.record(refused, "claim_refusal", reason="Not disclosed.")
    steps.record(refunded, "death", date="2015-09-01", cause="suicide")
    one_premium = refunded.terms["office_premium"]
    assert value()["dues"]["total"] == {"count": 1, "amount": approx(one_premium)}


def test_the_refund_on_a_claim_that_is_voided_is_due_until_it_is_paid(issue, steps, value):
    policy = row(issue())
    steps.notify(policy, "2017-06-01")
    steps.record(policy, "voiding", reason="Not disclosed.", refund=True)
    steps.pay(policy, "2018-01-15")
    before, after = value("2017-12-31"), value("2018-01-15")
    three_premiums = 3 * policy.terms["office_premium"]
    assert before["dues"]["decided_claims"] == {"count": 1, "amount": approx(three_premiums)}
    assert (before["totals"]["policies"], after["dues"]["total"]) == (0, NONE)


def test_what_was_recorded_later_is_left_out(waived, steps, value, monkeypatch):
    policy = waived
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(2))
    steps.notify(policy, "2025-06-01")
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(4))
    steps.record(policy, "death", cause="accident")
    dues = [value(recorded_by=str(TODAY + timedelta(days)))["dues"] for days in (1, 3, 5)]
    assert [known["notified_claims"]["amount"] for known in dues] == [0, AFTER_DEBT, 0]
    assert [known["decided_claims"]["amount"] for known in dues] == [0, 0, 100000]


def test_a_surrender_paid_in_ignorance_counts_from_when_it_was_paid(issue, steps, value):
    policy = row(issue())
    steps.record(policy, "surrender", date="2026-02-01", amount=20000)
    steps.notify(policy, "2025-06-01")
    for _ in range(2):
        amounts = [value(day)["dues"]["total"]["amount"] for day in (YEAR_END, "2026-02-01")]
        assert amounts == [AFTER_DEBT, AFTER_DEBT - 20000]
        if not Timeline(policy).decision:
            steps.record(policy, "death", cause="illness")


def test_a_maturity_is_due_until_the_day_on_its_form(issue, value, senior, client_for):
    path = issue({}, term=10)
    client = client_for(senior.user)
    address = f"/{path}events/maturity/"
    assert "Paid on" in client.get(address).text
    assert client.post(address, {"date": ""}).context["preview"].result.figures.paid_on is None
    shown = client.post(address, {"date": "2026-01-15"}).context["preview"].shown
    client.post(address, {"date": "2026-01-15", "shown": shown, "record": ""})
    runs = [value(day) for day in ("2025-02-28", "2025-03-01", "2026-01-14", "2026-01-15")]
    assert [run["totals"]["policies"] for run in runs] == [1, 0, 0, 0]
    assert [run["dues"]["maturities"]["amount"] for run in runs] == [0, 100000, 100000, 0]


def test_what_cannot_be_counted_is_said(take_over, steps, value, actuary, client_for):
    unknown, early = take_over(
        "A,endowment,40,2015-03-01,20,1000,10,400",
        "B,endowment,40,2025-01-01,20,1000,,",
        head=f"{HEAD},altered_at,altered_reserve",
    )
    steps.notify(unknown, "2024-06-01")  # The file gives its terms only from 2025.
    steps.notify(early, "2024-12-01")
    run = value()
    assert run["dues"]["total"] == NONE
    assert (run["dues"]["of_unknown_amount"], run["dues"]["died_before_start"]) == (["A"], ["B"])
    page = client_for(actuary.user).get(f"/valuations/{run['id']}/").text
    assert "as far as known" in page
    for text in (page, str(actuary.report(run, "warnings")["figures"])):
        assert "so allow for it apart: A." in text
        assert "died before it started: B." in text
    PersonEvent.objects.update(at=timezone.now() + timedelta(2))
    assert value(recorded_by=str(TODAY))["dues"]["died_before_start"] == []


def test_a_projection_says_that_they_are_outside_it(office, actuary, work):
    asked = {"table": "soa:257", "interest": 0.03, "date": YEAR_END}
    (started,) = actuary.post("projections/register/", asked, 202)
    work()
    warnings = actuary.get(f"projections/{started['id']}/")["warnings"]
    assert "not marked as paid" not in str(warnings)
    assert (
        "Outside this liability, 135,000.00 is due and unpaid: 2 death claims of 110,000.00 and "
        "1 maturity of 25,000.00."
    ) in warnings


def test_a_files_note_gives_the_amount_of_its_maturities(run_on, actuary, work):
    rows = [
        f"{HEAD},count,bonus,status",
        "A,endowment,40,2010-01-01,10,1000,3,50,in force",
        "B,pure_endowment,40,2010-01-01,10,700,1,,in force",
        "C,term,40,2010-01-01,10,9000,1,,in force",
        "D,endowment,40,2010-01-01,10,9000,1,,matured",
        "E,endowment,40,2010-01-01,30,9000,1,,in force",
    ]
    run = run_on("\n".join(rows), date=YEAR_END)
    allowance = f"allow {3 * (1000 + 50) + 700:,.2f} among the outstanding claims"
    assert allowance in str(run["notes"])
    assert run["dues"] is None
    asked = {"portfolio": run["portfolio"], "table": "soa:257", "interest": 0.03, "date": YEAR_END}
    assert "register" in str(actuary.refused(f"valuations/{run['id']}/reports/", {"kind": "dues"}))
    rows = [f"{rows[0]},office_premium", *(f"{row},30" for row in rows[1:])]
    asked["portfolio"] = run_on("\n".join(rows), date=YEAR_END)["portfolio"]
    started = actuary.post("projections/", asked, 202)
    work()
    assert allowance in str(actuary.get(f"projections/{started['id']}/")["warnings"])


def test_the_listing_goes_with_its_portfolio(
    office, value, actuary, django_capture_on_commit_callbacks
):
    run = value()
    name = Portfolio.objects.get(pk=run["portfolio"]).stored_dues.listing["name"]
    assert default_storage.exists(name)
    actuary.delete(f"valuations/{run['id']}/")
    with django_capture_on_commit_callbacks(execute=True):
        actuary.delete(f"portfolios/{run['portfolio']}/")
    assert not default_storage.exists(name)


def test_the_movement_takes_a_notified_death_as_a_death(take_over, steps, value, actuary):
    policies = take_over(*(f"{number},endowment,40,2015-03-01,25,1000" for number in "ABC"))
    opening = value("2024-12-31")
    steps.notify(policies[0], "2025-06-01")
    notified = actuary.report(value(), "movement", previous=opening["id"])["figures"]
    steps.record(policies[0], "death", cause="illness")
    steps.pay(policies[0], "2025-07-01")
    paid = actuary.report(value(), "movement", previous=opening["id"])["figures"]
    assert notified == paid
    assert notified["mortality"]["claims"] == approx(1000)


def take_a_step(steps, chance, policy, stack, ends_on):
    """Does something that can come next, and notes it on the policy's stack of steps."""

    def between(first, last):
        return first + timedelta(chance.randrange((last - first).days + 1))

    last, last_day = stack[-1] if stack else (None, None)
    if last in ("refusal", "payment", "maturity") or (last and chance.random() < 0.2):
        if chance.random() < 0.5:
            steps.record(policy, "reversal", comment="A mistake.")
            stack.pop()
    elif last == "notice" and chance.random() < 0.3:
        steps.record(policy, "claim_refusal", reason="Not disclosed.")
        stack.append(("refusal", last_day))
    elif last == "notice":
        steps.record(policy, "death", cause="illness")
        stack.append(("admission", last_day))
    elif last == "admission":
        stack.append(("payment", between(last_day, date(2026, 6, 30))))
        steps.pay(policy, stack[-1][1])
    elif ends_on < TODAY and chance.random() < 0.5:
        stack.append(("maturity", between(ends_on, date(2026, 6, 30))))
        steps.record(policy, "maturity", date=stack[-1][1])
    else:
        latest = min(ends_on - timedelta(1), date(2025, 12, 31))
        stack.append(("notice", between(date(2023, 6, 1), latest)))
        steps.notify(policy, stack[-1][1])


def test_random_steps_leave_each_policy_in_one_place(take_over, steps, value, actuary, results_of):
    chance = random.Random(25)
    terms = {f"P{number:02}": chance.choice([9, 10, 30]) for number in range(16)}
    sums = {number: 1000 * (index + 1) for index, number in enumerate(terms)}
    rows = [f"{number},endowment,40,2015-03-01,{terms[number]},{sums[number]}" for number in terms]
    policies = take_over(*rows)
    ends = {number: date(2015 + term, 3, 1) for number, term in terms.items()}
    taken = {number: [] for number in terms}

    for _ in range(70):
        policy = chance.choice(policies)
        take_a_step(steps, chance, policy, taken[policy.number], ends[policy.number])

    def place(number, day):
        days = dict(taken[number])
        if days.get("notice", date.max) <= day:
            if "refusal" in days or days.get("payment", date.max) <= day:
                return "settled"
            return "decided_claim" if "admission" in days else "notified_claim"
        if day < ends[number]:
            return "reserve"
        return "settled" if days.get("maturity", date.max) <= day else "maturity"

    seen = set()
    for day in (date(2023, 12, 31), date(2024, 3, 1), date(2025, 2, 28), date(2026, 3, 31)):
        run = value(str(day))
        places = {number: place(number, day) for number in terms}
        seen |= {*places.values()}
        results = results_of(run).iter_rows(named=True)
        reserved = {row["policy_id"] for row in results if row["status"] == "valued"}
        assert reserved == {number for number in terms if places[number] == "reserve"}
        due = {
            number: (kind, sums[number])
            for number, kind in places.items()
            if kind not in ("reserve", "settled")
        }
        assert listed(actuary, run) == due
        assert run["dues"]["total"]["amount"] == sum(amount for _, amount in due.values())
    assert len(seen) == 5


@pytest.mark.parametrize("is_admitted", [False, True])
def test_a_later_payment_above_the_claim_does_not_raise_what_was_due(
    issue, happens, steps, value, is_admitted
):
    path = issue({"debt": {"shape": "level", "fraction": 0.5, "term": 8}}, term=8)
    happens(path, "maturity", "2023-03-01")
    steps.notify(row(path), "2022-06-01")
    if is_admitted:
        admitted = happens(path, "death", "2022-06-01", cause="illness")
        assert "50,000.00 more than" in admitted["figures"]["working"][-1]
    assert value("2022-12-31")["dues"]["total"] == {"count": 1, "amount": 50_000}
