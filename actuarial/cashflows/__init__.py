"""Cash flows by month, with lapses, expenses and a yield curve. Amounts here are in money.

``steps.py`` states the model. ``alike.py`` and ``apart.py`` are two fast ways to the same figures.
"""

from actuarial.cashflows.book import Book, Surrenders
from actuarial.cashflows.curve import Curve
from actuarial.cashflows.outlook import Expenses, Outlook
from actuarial.cashflows.profit import profit_test
from actuarial.cashflows.projecting import project

__all__ = ["Book", "Curve", "Expenses", "Outlook", "Surrenders", "profit_test", "project"]
