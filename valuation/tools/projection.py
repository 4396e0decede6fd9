"""One policy, year by year."""

from dataclasses import replace
from typing import Annotated

from actuarial import Contracts, Method
from actuarial.block import Block
from actuarial.reserves import METHOD_NAMES, RULES
from foundation.records import record


@record
class ProjectedYear:
    year: int
    age: int
    q: Annotated[float, "As the method takes it."]
    death_benefit: float
    debt: float
    valuation_premium: Annotated[float, "At the start of the year."]
    survival_benefit: Annotated[float, "At its end."]
    reserve: Annotated[float, "At its end, with no floor."]


@record
class Projection:
    method: str
    name: str
    rule: Annotated[str, "The branch of the method that applied."]
    net_premium: float
    reserve_at_issue: float
    years: list[ProjectedYear]


def by_year(block: Block, method: Method, amount: float) -> Projection:
    """For a block of one. Amounts are in money, and reserves are at each year's end, unfloored."""
    method.check(block.basis)
    if method.needs_office_premium:
        block.require_office_premiums()
    contracts: Contracts
    contracts, reserves, _, _ = next(replace(block, method=method).projections())
    age = int(block.policies.age[0])
    columns = {
        "death_benefit": contracts.death_benefit,
        "debt": contracts.debt,
        "valuation_premium": reserves.premiums,
        "survival_benefit": contracts.survival_benefit[1:],
        "reserve": reserves.terminal[1:],
    }
    return Projection(
        method=method.name,
        name=METHOD_NAMES[method.name],
        rule=RULES[reserves.rule_name(0)],
        net_premium=amount * float(method.net_premium(contracts)[0]),
        reserve_at_issue=amount * float(reserves.terminal[0, 0]),
        years=[
            ProjectedYear(
                year=t + 1,
                age=age + t,
                q=float(reserves.rates(contracts)[t, 0]),
                **{
                    name: round(amount * float(array[t, 0]), 8) + 0.0
                    for name, array in columns.items()
                },
            )
            for t in range(contracts.years)
        ],
    )
