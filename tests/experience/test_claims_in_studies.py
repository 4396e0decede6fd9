"""A study of the register counts a death from its notice."""

from datetime import date

import pytest
from pytest import approx

from register.policies import notices
from tests import plain_experience
from tests.register.conftest import issue  # noqa: F401 (fixture)
from tests.register.lives import row
from tests.register.test_dues import steps, waived  # noqa: F401 (fixtures)
from underwriting.models import Product

ISSUED, FIRST, LAST = date(2015, 3, 1), date(2020, 1, 1), date(2020, 12, 31)
# In year 6, a debt of 50,000 that falls evenly over 25 years has 20 to run.
DEBT_THEN = 50000 * 20 / 25


@pytest.fixture
def studied(actuary, work):
    def study():
        asked = {"table": "soa:257", "interest": 0.025, "from": str(FIRST), "to": str(LAST)}
        started = actuary.post("studies/", {"register": True, **asked}, 202)
        work()
        finished = actuary.get(f"studies/{started['id']}/")
        total = finished["total"]
        lapses = (total.get("lapses") or {}).get("lapses", 0)
        return total["deaths"], lapses, total["exposure"], finished["debts"]["taken_off"]

    return study


def exposure(left=None, *, died=False):
    years, _ = plain_experience.exposure(ISSUED, FIRST, LAST, left=left, counted=died)
    return approx(sum(years.values()))


def test_a_death_counts_once_at_each_step_of_its_claim(issue, steps, studied, admin):  # noqa: F811
    policy = row(issue())
    steps.record(policy, "lapse", date="2020-09-01")
    steps.notify(policy, "2020-06-01")
    to_death = exposure(date(2020, 6, 1), died=True)
    assert studied() == (1, 0, to_death, approx(DEBT_THEN))
    steps.record(policy, "claim_refusal", reason="Not disclosed.")
    assert studied() == (1, 0, to_death, 0)
    steps.record(policy, "reversal", comment="A mistake.")
    steps.record(policy, "death", cause="illness")
    steps.pay(policy, "2020-10-01")
    assert studied() == (1, 0, to_death, approx(DEBT_THEN))
    for _ in range(2):
        steps.record(policy, "reversal", comment="A mistake.")
    notices.withdraw(user=admin.user, person=policy.person, data={"comment": "Alive."})
    assert studied() == (0, 1, exposure(date(2020, 9, 1)), 0)


def test_a_notified_accident_is_not_taken_to_bear_a_waived_debt(waived, steps, studied):  # noqa: F811
    steps.notify(waived, "2020-06-01", cause="accident")
    assert studied() == (1, 0, exposure(date(2020, 6, 1), died=True), 0)


@pytest.mark.parametrize(
    ("died_on", "is_covered"), [(date(2020, 3, 31), True), (date(2020, 4, 1), False)]
)
def test_a_death_in_the_days_of_grace_is_no_lapse(issue, steps, studied, died_on, is_covered):  # noqa: F811
    policy = row(issue())
    Product.objects.update(grace_days=30)
    lapsed_on = date(2020, 3, 1)
    steps.record(policy, "lapse", date=lapsed_on)
    steps.notify(policy, died_on)
    if is_covered:
        assert studied() == (1, 0, exposure(died_on, died=True), approx(DEBT_THEN))
    else:
        assert studied() == (0, 1, exposure(lapsed_on), 0)


def test_a_voided_policy_is_left_out(issue, steps, studied):  # noqa: F811
    issue()
    alive, dead = (row(issue(applicant=name)) for name in ("Another", "Third Life"))
    steps.record(alive, "voiding", date="2020-06-01", reason="Not disclosed.", refund=False)
    steps.notify(dead, "2020-06-01")
    steps.record(dead, "voiding", reason="Not disclosed.", refund=True)
    assert studied() == (0, 0, exposure(), 0)
