"""Dividing a payment among those who have shares in it."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from foundation.money import CENT


def divided(amount: Decimal, shares: Sequence[float]) -> list[Decimal]:
    """Each share of an amount, in whole cents that add up to it.

    The shares are taken in proportion to their sum, so three of 33.33% are thirds. Odd cents go to
    those who lost most by rounding down, and then to the first named.

    >>> [str(part) for part in divided(Decimal("100.00"), [0.3333, 0.3333, 0.3333])]
    ['33.34', '33.33', '33.33']
    """
    weights = [Fraction(repr(share)) for share in shares]
    whole = int(amount / CENT)
    exact = [whole * weight / sum(weights) for weight in weights]
    parts = [int(part) for part in exact]
    by_loss = sorted(range(len(parts)), key=lambda place: parts[place] - exact[place])
    for place in by_loss[: whole - sum(parts)]:
        parts[place] += 1
    return [part * CENT for part in parts]
