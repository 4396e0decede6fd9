"""The register is valued with every option that a file has."""

import pytest
from pytest import approx

from bases.basis import ready
from portfolios.models import Portfolio
from tests import plain
from tests.register.test_policies import HELD, PRODUCT, TABLE
from valuation.models import Run
from valuation.runs.accepted import AcceptedSerializer
from valuation.runs.requests import NewRunSerializer

DAY = "2024-12-31"
ANNIVERSARY = {"date": DAY, "timing": "terminal"}  # the ninth


@pytest.fixture
def value(actuary, work):
    def finished(**options):
        runs = actuary.post("valuations/accepted/", ANNIVERSARY | options, 202)
        work()
        return [actuary.get(f"valuations/{run['id']}/") for run in runs]

    return finished


@pytest.fixture
def two_currencies(actuary, issue):
    for currency in ("EUR", "USD"):
        actuary.post("products/", PRODUCT | {"name": currency, "currency": currency}, 201)
        issue(product=currency, applicant=f"Synthetic {currency}")


def test_no_option_is_for_files_alone():
    assert NewRunSerializer().fields.keys() - AcceptedSerializer().fields.keys() == {"portfolio"}


def test_checks_a_method_and_a_deficiency_in_one_step(issue, value):
    issue()
    (run,) = value(method="fpt", checks=["karup"], deficiency=True, name="Year end")
    assert run["totals"]["reserve"] == approx(100_000 * plain.terminal_reserves(HELD, "fpt")[9])
    assert (run["name"], run["totals"]["deficiency"]) == ("Year end", 0)
    assert [check["agrees"] for check in run["checks"]] == [True]


def test_a_monthly_payer_has_deferred_premiums(issue, value):
    issue(frequency="monthly")
    (run,) = value(timing="interpolated")
    assert run["totals"]["deferred_premiums"] == approx(100_000 * HELD.premium * 2 / 12)


@pytest.mark.parametrize(
    ("options", "interest", "method"),
    [
        ({"method": "fpt"}, 0.025, "fpt"),
        ({"table": "soa:257", "interest": "4%"}, 0.04, "net_level"),
    ],
)
def test_a_review_carries_the_reserve_of_the_valuations_own_basis_and_method(
    issue, happens, value, options, interest, method
):
    happens(issue(), "change", "2024-03-01", keep=0)
    held = plain.policy(
        TABLE,
        interest,
        age=40,
        plan="endowment",
        term=25,
        multiple=2,
        debt_fraction=0.5,
        debt_term=25,
    )
    (run,) = value(**options)
    assert run["totals"]["reserve"] == approx(
        100_000 * plain.terminal_reserves(held, method)[9], abs=0.02
    )


def test_each_book_gets_the_options_and_its_own_previous(two_currencies, value):
    (earlier,) = value(date="2023-12-31", currency="usd")
    runs = value(name="Year end", previous=earlier["id"], mortality_share=1.1)
    assert [run["name"] for run in runs] == [
        f"Year end, {currency}, {ready.MARX}" for currency in ("EUR", "USD")
    ]
    assert [run["previous"] for run in runs] == [None, earlier["id"]]
    assert [run["options"]["mortality_share"] for run in runs] == [1.1, 1.1]


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"method": "zillmer"}, "zillmer"),
        ({"interest": 0.03}, "table"),
        ({"basis": ready.MARX, "table": "soa:257"}, "table"),
        ({"currency": "GBP"}, "currency"),
        ({"previous": 999}, "previous"),
        ({"portfolio": 1}, "portfolio"),
    ],
)
def test_a_refusal_names_its_field_and_starts_nothing(two_currencies, actuary, options, field):
    assert field in actuary.post("valuations/accepted/", options, 400)["errors"]
    assert not Portfolio.objects.exists()


def test_the_page_opens_with_the_registers_dates_and_starts_a_run(issue, actuary, client_for, work):
    issue()
    client = client_for(actuary.user)
    opened = client.post("/valuations/register/", {"open": "", "date": DAY})
    assert f'value="{DAY}"' in opened.text
    assert not Run.objects.exists()
    typed = ANNIVERSARY | {"floor": "zero", "debts": "exact", "checks": ["karup"]}
    too_early = client.post("/valuations/register/", typed | {"recorded_by": "2001-01-01"})
    assert "No policy is in force" in too_early.text
    assert 'value="2001-01-01"' in too_early.text
    assert client.post("/valuations/register/", typed).status_code == 302
    work()
    run = Run.objects.get()
    assert run.totals["reserve"] == approx(100_000 * HELD.reserve(9))
    assert [check.agrees for check in run.stored_checks] == [True]
