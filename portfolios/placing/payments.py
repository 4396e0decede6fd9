"""How often each row pays its premiums."""

import re
from collections.abc import Mapping

from actuarial.arrays import Ints
from portfolios.policyfile.policies import PolicyColumns
from terms.columns import FREQUENCY, SINGLE
from terms.names import PAYMENTS_A_YEAR

NOT_KNOWN = 0


def payments_a_year(columns: PolicyColumns, headings: Mapping[str, str]) -> Ints:
    """How many premiums each row pays in a year, or ``NOT_KNOWN``.

    A number is that many only under a heading that says so: as a "mode", 12 often means yearly.
    """
    frequencies = columns.frequency.distinct
    by_name = dict(PAYMENTS_A_YEAR)
    is_headed_so = "freq" in headings.get("frequency", "").lower()
    counts_months = "3" in frequencies or "6" in frequencies
    if is_headed_so and not counts_months:
        by_name |= {str(payments): payments for payments in PAYMENTS_A_YEAR.values()}

    def payments_of(frequency: str) -> int:
        if re.search(SINGLE, frequency):
            return 1
        return by_name.get(FREQUENCY.choice_named(frequency) or frequency, NOT_KNOWN)

    return columns.frequency.for_each_row([payments_of(frequency) for frequency in frequencies])
