"""Reserve methods. Each turns contracts into valuation premiums and terminal reserves."""

from collections.abc import Callable
from dataclasses import dataclass

from actuarial.arrays import Floats
from actuarial.contracts import Contracts


@dataclass(frozen=True, eq=False)
class Reserves:
    """Per unit of sum assured, by ``[duration, policy]``. No floor has been applied."""

    premiums: Floats
    terminal: Floats


def net_level(contracts: Contracts) -> Reserves:
    """``V_t = B_t - P·ä_t``"""
    terminal = contracts.benefits - contracts.net_premium * contracts.annuity_due
    terminal[0] = 0
    return Reserves(contracts.net_premium * contracts.premium_pattern, terminal)


METHODS: dict[str, Callable[[Contracts], Reserves]] = {"net_level": net_level}
