"""The laws of docs/methods.md, over random policies and random runs of events."""

import random
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from pytest import approx

from actuarial import Basis, InputError, Method, SurrenderScale
from actuarial.reserves import SURRENDER_METHODS
from actuarial.surrender import Nonforfeiture
from actuarial.terms import RATING
from bases.readers import catalogue
from terms.cells import cells_of
from terms.history import History
from terms.money import arrears, carrying, claims, conversion, instalments, surrender, voiding
from tests import plain
from tests.terms.making import corrected, policy, reviewed

TABLE = catalogue.load("soa:257")
OTHER_BASIS = Basis(catalogue.load("soa:300"), 0.04)
SEEDS = range(36)
FIRST_CORRECTED = 24  # the seeds from here have their ages corrected after each event
CENT = 0.0101
PLANS = [
    {"plan": "endowment", "term": 25},
    {"plan": "endowment", "term": 30, "premium_term": 4},
    {"plan": "endowment", "term": 24, "bonus": 5000, "maturity_amount": 120000},
    {"plan": "whole_life", "term": None},
    {"plan": "whole_life", "term": None, "premium_term": 12},
    {"plan": "whole_life", "term": None, "step_after": 3, "step_ratio": 1.5},
    {"plan": "term", "term": 30},
    {"plan": "decreasing_term", "term": 25, "loan_interest": 0.05, "premium_term": 10},
]
RATINGS = [
    {},
    {"multiple": 2},
    {"multiple": 3, "multiple_years": 4},
    {"multiple_by_year": [3, 2.5, 1.5]},
    {"added_years": 5, "additive_per_mille": 4, "additive_years": 9},
]
DEBTS = [
    {"debt_shape": "linear", "debt_fraction": 0.5, "debt_term": 24},
    {"debt_shape": "level", "debt_fraction": 0.3, "debt_term": 20, "accident_rate": 0.0005},
    {"debt_shape": "sinking_fund", "debt_fraction": 0.8, "debt_term": 22, "debt_interest": 0.03},
    {"debt_cover": ";".join(["0.4"] * 18 + ["0.9"] * 3)},
    {"debt_shape": "waiting", "waiting_months": 30, "refund": 1},
    {},
]


@dataclass(frozen=True)
class Sample:
    """A policy that is in force or paid up, and an anniversary that comes after all its events."""

    history: History
    scale: SurrenderScale
    duration: int

    @property
    def day(self):
        return self.history.issued.anniversary(self.duration)

    @property
    def contract(self):
        return self.history.recorded(self.day).contract

    def after(self, outcome, kind="change"):
        return replace(self, history=self.history.then(outcome.as_event(kind)))

    def cash(self, day):
        return surrender.surrender_value(self.history, self.scale, day)

    def converted(self, kind, day):
        """None if it cannot be, on that day."""
        if not instalments.are_to_come(self.history, day):
            return None
        try:
            cash = surrender.cash_to_apply(self.history, self.scale, day)
            return getattr(conversion, kind)(self.history, day, cash)
        except InputError:
            return None

    def valued(self, day, method, basis=None):
        basis_for = basis and (lambda life: basis)
        return carrying.for_valuation(self.history, day, method, basis_for)


def new_policy(rng):
    history = policy(
        Basis(TABLE, rng.choice([0.0, 0.025, 0.05])),
        start=(date(2000, 1, 1) + timedelta(rng.choice([59, rng.randrange(1500)]))).isoformat(),
        method=rng.choice(SURRENDER_METHODS),
        issue_age=rng.randint(25, 55),
        sum_assured=100000,
        office_premium=4000,
        frequency=rng.choice(["yearly", "quarterly", "monthly"]),
        **rng.choice(PLANS) | rng.choice(RATINGS) | rng.choice(DEBTS),
    )
    scale = SurrenderScale(
        rng.choice([0.7, 0.9, 1]),
        of=rng.choice(["reserve", "reserve", "reserve", "premiums"]),
        after_years=rng.randint(0, 2),
        method=Method(rng.choice(SURRENDER_METHODS)),
    )
    return Sample(history, scale, duration=rng.randint(1, 3))


def random_review(rng, sample):
    change = {"rating": rng.choice(RATINGS), "pay": rng.choice(["single", "none", None])}
    if sample.contract.has_debt_from(sample.duration):
        is_a_wait = sample.contract.terms.debt.waiting_months
        change["keep"] = rng.choice([0, 1] if is_a_wait else [0, 0.5, 1])
    try:
        return reviewed(sample.history, sample.duration, **change)
    except InputError:  # The saving is more than the whole premium.
        return reviewed(sample.history, sample.duration, **change | {"pay": "none"})


@cache
def sample_of(seed):
    """A random policy, after a random run of reviews, lapses, conversions and corrections."""
    rng = random.Random(seed)
    sample = new_policy(rng)
    for kind in rng.choices(["change", "change", "change", "lapse", "paid_up"], k=seed % 4):
        if kind == "change":
            sample = sample.after(random_review(rng, sample))
        elif kind == "lapse" and instalments.are_to_come(sample.history, sample.day):
            sample = sample.after(surrender.lapse(sample.history, sample.scale, sample.day), kind)
            back = arrears.reinstatement(sample.history, sample.day + timedelta(200))
            sample = sample.after(back, "reinstatement")
        elif outcome := sample.converted("paid_up", sample.day):
            sample = sample.after(outcome, "paid_up")
        sample = replace(sample, duration=sample.duration + rng.randint(1, 3))
        if seed >= FIRST_CORRECTED:
            sample = with_age(sample, sample.contract.terms.life.age + rng.choice([-3, 1, 4]))
    return sample


def with_age(sample, age):
    """The sample, corrected on the eve of its anniversary."""
    outcome = corrected(sample.history, sample.day - timedelta(1), age, scale=sample.scale)
    return sample.after(outcome, "correction")


@pytest.mark.parametrize("seed", range(FIRST_CORRECTED))
def test_a_correction_there_and_back_moves_nothing(seed):
    before = sample_of(seed)
    age = before.contract.terms.life.age
    assert with_age(before, age).contract.terms == before.contract.terms
    there = with_age(before, age + 3)
    assert there.contract.terms.cover != before.contract.terms.cover
    after = with_age(there, age)
    assert after.contract.terms.cover == before.contract.terms.cover
    day = before.day + timedelta(500)
    assert float(after.cash(day)) == approx(float(before.cash(day)), abs=2 * CENT)
    for method, basis in ((before.history.method, None), (Method("fpt"), OTHER_BASIS)):
        old, new = (s.valued(day, method, basis).reserve(day, method) for s in (before, after))
        assert new == approx(old, abs=CENT)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_voiding_refunds_what_was_paid_and_leaves_nothing(seed):
    """A correction changes no payment, so the refund is the same with it and without."""
    before = sample_of(seed)
    older = with_age(before, before.contract.terms.life.age + 2)
    outcome = voiding.voiding(before.history, before.day, refunds=True)
    assert voiding.voiding(older.history, before.day, refunds=True) == outcome
    paid_once = sum(event.amount for event in before.history.events)
    first = instalments.due(before.history, before.history.start, before.history.start)
    assert outcome.figures.amount >= paid_once + first[0].amount
    after = before.after(outcome, "voiding")
    assert claims.claim(after.history, before.day, "accident").amount_payable == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_review_that_changes_nothing_moves_nothing(seed):
    rng = random.Random(seed)
    before = sample_of(seed)
    same = {name: cell for name, cell in cells_of(before.contract.terms).items() if name in RATING}
    pay = rng.choice(["single", "none", None])
    after = before.after(reviewed(before.history, before.duration, rating=same, pay=pay))
    for days in (0, rng.randrange(1, 365), rng.randrange(365, 4000)):
        day = before.day + timedelta(days)
        assert after.cash(day) == before.cash(day)
        for kind in ("paid_up", "extended_term"):
            assert after.converted(kind, day) == before.converted(kind, day)
        for method, basis in (
            (before.history.method, None),
            (Method(rng.choice(SURRENDER_METHODS)), rng.choice([None, OTHER_BASIS])),
        ):
            old, new = (s.valued(day, method, basis).reserve(day, method) for s in (before, after))
            assert new == approx(old, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cash_value_does_not_jump_at_a_review(seed):
    before = sample_of(seed)
    outcome = random_review(random.Random(1000 + seed), before)
    jump = float(before.after(outcome).cash(before.day) - before.cash(before.day))
    net_payment = float(outcome.figures.amount) / 1.1
    assert -CENT <= jump <= net_payment + CENT
    if before.scale.of == "reserve" and before.cash(before.day):
        is_converted = before.history.was_converted_here(before.day)
        share = 1 if is_converted else before.scale.share
        assert jump == approx(share * net_payment, abs=2 * CENT)


@pytest.mark.parametrize("basis", [None, OTHER_BASIS], ids=["own basis", "another"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_gift_is_reserved_at_once(seed, basis):
    before = sample_of(seed)
    duration = before.duration
    day = before.day
    lifts_a_debt = before.contract.has_debt_from(duration)
    gift = {"keep": 0} if lifts_a_debt else {"rating": {"multiple": 9, "additive_per_mille": 5}}
    after = before.after(reviewed(before.history, duration, pay="none", **gift))
    method = before.history.method
    if basis:
        method = Method(random.Random(seed).choice(SURRENDER_METHODS))
    old, new = (sample.valued(day, method, basis) for sample in (before, after))
    premiums = [contract.values(day, method).valuation_premium[0] for contract in (old, new)]
    assert premiums[1] <= premiums[0] + 1e-9
    if lifts_a_debt:
        rise = new.reserve(day, method) - old.reserve(day, method)
        cost = new.benefits(duration) - old.benefits(duration)
        assert rise >= cost - 1e-4
        # New York's lighter rates in the first years leave its reserve short of the cover's value.
        assert method.name == "select_ultimate" or rise == approx(cost, abs=1e-4)


@pytest.mark.parametrize("kind", ["paid_up", "extended_term"])
def test_the_surrender_charge_is_taken_once(kind):
    tried = 0
    for seed in SEEDS:
        before = sample_of(seed)
        day = before.day + timedelta(random.Random(seed).choice([0, 1, 100, 364]))
        outcome = before.converted(kind, day)
        if not outcome or outcome.figures.warnings:  # Some of the cash bought nothing.
            continue
        tried += 1
        after = before.after(outcome, kind)
        assert float(after.cash(day)) == approx(float(before.cash(day)), abs=CENT)
        later = before.history.issued.anniversary(before.duration + 2)
        if after.history.on(later).is_covered:
            worth = after.valued(later, Method()).reserve(later)
            assert float(after.cash(later)) == approx(worth, abs=CENT)
    assert tried >= 8


@pytest.mark.parametrize("seed", SEEDS)
def test_a_quote_a_claim_and_a_schedule_agree_with_the_policy(seed):
    """A quote works a whole schedule out at once, and rounds each figure only at the end."""
    sample = new_policy(random.Random(seed))
    contract = sample.history.issued
    quoted = Nonforfeiture.of(contract.arrays, sample.scale, office_premium=0.04)
    for duration in (3, 9):
        day = contract.anniversary(duration)
        year = duration - 1
        assert float(sample.cash(day)) == approx(1e5 * quoted.surrender_value[year], abs=CENT)
        payable = claims.claim(sample.history, day, "illness").amount_payable
        assert payable == claims.death_benefit(contract, duration)
        in_valuation = 1e5 * (contract.arrays.cover[duration, 0] + contract.policy.bonus[0])
        assert float(payable) == approx(in_valuation, abs=CENT)
        if paid_up := sample.converted("paid_up", day):
            sum_assured = float(paid_up.terms.cover.sum_assured)
            assert sum_assured == approx(1e5 * quoted.paid_up[year], abs=1)
        if extended := sample.converted("extended_term", day):
            extension = extended.terms.extension
            assert extension.until == approx(duration + quoted.extended_years[year], abs=1e-3)
            endowment = 0 if contract.terms.plan.for_life else 1e5 * quoted.pure_endowment[year]
            assert float(extension.endowment or 0) == approx(endowment, abs=0.5)


@pytest.mark.parametrize("method", SURRENDER_METHODS)
def test_the_laws_rest_on_reserves_that_a_plain_loop_gives(method):
    terms = {"term": 25, "multiple": 2, "debt_fraction": 0.5, "debt_term": 25}
    history = policy(Basis(TABLE, 0.025), sum_assured=100000, **terms)
    slow = plain.policy(TABLE, 0.025, age=40, plan="endowment", **terms)
    scale = SurrenderScale(0.9, method=Method(method))
    values = [
        float(surrender.surrender_value(history, scale, history.issued.anniversary(duration)))
        for duration in (1, 4, 22)
    ]
    expected = 90000 * np.maximum(plain.terminal_reserves(slow, method), 0)[[1, 4, 22]]
    assert values == approx(expected, abs=CENT)
