"""Life contingencies for substandard lives, in numpy. No Django and no I/O.

The names in ``__all__`` are the public surface. Amounts are per unit of sum assured,
except in ``cashflows``.
"""

from actuarial import carment, cashflows, marx
from actuarial.basis import Basis
from actuarial.commutation import Commutation
from actuarial.contracts import Contracts
from actuarial.debts import Schedule
from actuarial.errors import InputError
from actuarial.loadings import Formula, RateBook
from actuarial.mortality import MortalityTable
from actuarial.policies import Policies
from actuarial.pricing import DebtPricer, UnreachableError
from actuarial.reserves import Method
from actuarial.seriatim import value
from actuarial.surrender import SurrenderScale

__all__ = [
    "Basis",
    "Commutation",
    "Contracts",
    "DebtPricer",
    "Formula",
    "InputError",
    "Method",
    "MortalityTable",
    "Policies",
    "RateBook",
    "Schedule",
    "SurrenderScale",
    "UnreachableError",
    "carment",
    "cashflows",
    "marx",
    "value",
]
