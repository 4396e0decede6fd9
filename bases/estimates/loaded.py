"""Assumptions with their tables and curve loaded. Needs no Django."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from actuarial.cashflows import Curve, Expenses, ProjectionAssumptions
from bases.assumptions import Assumptions
from bases.estimates.stated import ForPlan, StatedAssumptions, Stress
from foundation.records import as_json


@dataclass(frozen=True)
class Estimate:
    """For one plan. What a row leaves unstated was fixed on ``contract_basis``.

    That has the whole of the table's mortality. Its interest means nothing unless ``has_rate``.
    ``mortality_share`` is of the table, and a stress's ``rate_share`` is of each life's whole rate.
    """

    contract_basis: Assumptions
    has_rate: bool
    mortality_share: float
    outlook: ProjectionAssumptions
    rate_share: float = 1.0

    @cached_property
    def lives(self) -> Assumptions:
        expected = self.contract_basis.with_tables_at(self.mortality_share)
        return expected.varied(mortality_share=self.rate_share)

    def stressed(self, stress: Stress) -> "Estimate":
        outlook, costs, more = self.outlook, self.outlook.expenses, stress.expense_share
        amounts = {name: more * each for name, each in vars(costs).items() if name != "inflation"}
        changed = replace(
            outlook,
            curve=outlook.curve.shifted(stress.interest_change),
            lapses=tuple(min(1.0, rate * stress.lapse_share) for rate in outlook.lapses),
            expenses=replace(costs, inflation=costs.inflation + stress.inflation_change, **amounts),
            mass_lapse=stress.mass_lapse,
            catastrophe_per_mille=stress.catastrophe_per_mille,
        )
        return replace(self, rate_share=stress.mortality_share, outlook=changed)


@dataclass(frozen=True)
class BestEstimates:
    general: Estimate
    by_plan: Mapping[str, Estimate]

    @classmethod
    def of(
        cls,
        stated: StatedAssumptions,
        load: Callable[[ForPlan], Assumptions],
        spot: Callable[[int | str], Mapping[int, float]],
    ) -> "BestEstimates":
        """``load`` gives the mortality that is named, and ``spot`` the rates of a saved curve."""
        given, one_rate = stated.interest, None
        if stated.curve is not None:
            curve = Curve(spot(stated.curve), stated.between)
        elif isinstance(given, dict):
            curve = Curve({int(term): rate for term, rate in given.items()}, stated.between)
        else:
            assert given is not None
            curve, one_rate = Curve.flat(given), given
        usual = load(stated)

        def estimate(own: ForPlan) -> Estimate:
            lives = load(own) if own.names_mortality and own is not stated else usual
            saved = [each.interest for by, each in ((own, lives), (stated, usual)) if by.basis]
            rates = [r for r in (stated.contract_interest, *saved, one_rate) if r is not None]
            age_rule = stated.age_rule or (lives if own.basis else usual).age_rule
            outlook = ProjectionAssumptions(
                curve,
                own.lapses or stated.lapses or (0.0,),
                own.commission or stated.commission or (0.0,),
                Expenses(**as_json(stated.expenses or {}) | as_json(own.expenses or {})),
                stated.steps_a_year,
                stated.claims_at,
            )
            return Estimate(
                replace(lives, interest=rates[0] if rates else 0.0, age_rule=age_rule),
                bool(rates),
                own.mortality_share or stated.mortality_share or 1.0,
                outlook,
            )

        by_plan = {plan: estimate(own) for plan, own in sorted((stated.by_plan or {}).items())}
        return cls(estimate(stated), by_plan)

    def for_plan(self, plan: str) -> Estimate:
        return self.by_plan.get(plan, self.general)

    @property
    def each(self) -> list[Estimate]:
        return [self.general, *self.by_plan.values()]

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(n for each in self.each for n in each.contract_basis.notes))
