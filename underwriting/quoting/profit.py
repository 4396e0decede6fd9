"""An offer's expected profit, beside a standard life's. It is for the office alone."""

from decimal import Decimal

from actuarial import Contracts, InputError
from foundation import words
from foundation.money import cents
from underwriting.quoting.answers import Profit
from underwriting.quoting.proposal import Proposal

LAPSES_FOR_NOTHING = (
    "The profit assumes lapses, and the product has no surrender scale. It counts on those who "
    "lapse getting nothing back."
)


def expected(
    proposal: Proposal, contract: Contracts, premium: Decimal, notes: list[str]
) -> Profit | None:
    """None if the product has no assumptions, or they do not reach this life."""
    try:
        if not (prospects := proposal.prospects):
            return None
        own = cents(prospects.profit(contract.policies, float(premium - proposal.flat_extra)))
        usual = cents(proposal.standard_profit)
    except InputError as refusal:
        notes.append(f"The profit cannot be shown on the assumptions. {refusal.messages[0]}")
        return None
    if prospects.lapses_for_nothing(proposal.policy):
        notes.append(LAPSES_FOR_NOTHING)
    if proposal.flat_extra_years:
        notes.append("The profit leaves out the flat extra, and the risk that it pays for.")
    other = "do the same" if _outcome(own) == _outcome(usual) else _outcome(usual)
    said = (
        f"The office expects to {_outcome(own)} on this offer, in today's money. "
        f"On a standard life it would {other}."
    )
    return Profit(expected=own, standard=usual, description=said)


def warnings(profit: Profit | None) -> list[str]:
    if not profit or profit.expected >= 0:
        return []
    return [f"This offer is expected to {_outcome(profit.expected)}."]


def _outcome(amount: Decimal) -> str:
    """An expectation is not known to the cent."""
    size = words.trimmed(abs(amount), 0) if abs(amount) >= 10 else words.money(abs(amount))
    return f"{'lose' if amount < 0 else 'make'} {size}"
