"""How much each row pays in a year."""

import numpy as np

from actuarial.arrays import Floats, Ints
from portfolios.policyfile.policies import PolicyColumns


def yearly_premiums(columns: PolicyColumns, payments: Ints) -> Floats:
    """What one policy of each row pays in a year: its instalments, or else its office premium."""
    if not columns.has("instalment"):
        return columns.office_premium_or_nil
    by_instalments = columns.instalment * payments
    return np.where(np.isnan(by_instalments), columns.office_premium_or_nil, by_instalments)
