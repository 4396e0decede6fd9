"""Other ways of looking at a rating, and what to warn an underwriter of."""

import numpy as np

from actuarial import Contracts
from actuarial.arrays import Floats
from actuarial.reserves import net_level
from actuarial.terms import TERMS
from foundation import words
from underwriting.quoting.answers import Year
from underwriting.quoting.proposal import Proposal
from underwriting.quoting.solving import Debt

_MOST_YEARS_ADDED = 60


def _rates(proposal: Proposal) -> tuple[Floats, Floats, Floats]:
    """The rated and the standard q, and the value at issue of 1 due to a rated life each year."""
    rated, standard = proposal.rated, proposal.standard
    years = min(rated.years, standard.years)
    reaching = np.cumprod([1.0, *rated.survival_discount[: years - 1, 0]])
    return rated.q[:years, 0], standard.q[:years, 0], reaching


def extra_mortality(proposal: Proposal) -> float:
    """The whole rating as per cent extra mortality, for comparing with an underwriter's limit.

    It is the expected deaths over the term, discounted, against those at standard rates. A flat
    extra counts as that many more deaths. It is never less than a stated multiple.
    """
    rated, standard, reaching = _rates(proposal)
    flat = proposal.rating.flat_extra.amount / 1000
    rated = rated + flat * (np.arange(len(rated)) < proposal.flat_extra_years)
    ratio = (reaching @ rated) / max(float(reaching @ standard), 1e-12)
    return round(100 * (max(float(ratio), proposal.rating.stated.get("multiple", 0)) - 1), 6) + 0.0


def equivalent_years(proposal: Proposal) -> float | None:
    """The years added to a standard life's age that give the same net premium, interpolated."""
    policy, basis = proposal.policy, proposal.basis
    if not policy.is_rated[0]:
        return 0.0
    if proposal.rating.parts.keys() & TERMS.keys() == {"added_years"}:
        return float(policy.added_years[0])
    whole_life = policy.has_plan("whole_life")[0]
    needed = max(int(policy.premium_term[0]), 1 if whole_life else int(policy.term[0]))
    most = min(basis.table.last_age + 1 - needed - proposal.age, _MOST_YEARS_ADDED)
    if most < 1:
        return None
    older = policy.standard().changed(added_years=np.arange(most + 1))
    premiums, premium = Contracts(older, basis).net_premium, proposal.rated.net_premium[0]
    passed = np.flatnonzero(premiums >= premium)
    if not len(passed) or not passed[0]:
        return None
    below, above = premiums[passed[0] - 1 : passed[0] + 1]
    return round(float(passed[0] - 1 + (premium - below) / (above - below)), 1)


def share_after(proposal: Proposal, years: int) -> float:
    """How much of the extra premium's value is for deaths after some years.

    Year t's part is its extra deaths times the standard policy's sum at risk.
    """
    rated, standard, reaching = _rates(proposal)
    at_risk = 1 - net_level(proposal.standard).terminal[1 : len(rated) + 1, 0]
    extra = np.maximum(reaching * (rated - standard) * at_risk, 0)
    return float(extra[years:].sum() / extra.sum()) if extra.sum() > 0 else 0.0


def warnings(proposal: Proposal, debt: Debt | None, first_year: Year) -> list[str]:
    if not debt:
        return []
    found = []
    if (late := share_after(proposal, debt.term)) > 0.5:
        found.append(
            f"{words.percent(late, 0)} of the extra risk falls after the debt has run off. The "
            "price allows for that, but the office has no protection if the rating is too light."
        )
    paid = first_year.premium
    if first_year.death_benefit < paid:
        found.append(
            f"The first year's cover, {words.money(first_year.death_benefit)}, is less than "
            f"the premium paid in that year, {words.money(paid)}."
        )
    return found
