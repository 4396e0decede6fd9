"""Figures as they are written in sentences."""

import re
from datetime import date
from decimal import Decimal

from foundation.money import cents


def money(amount: float | Decimal | str) -> str:
    return f"{cents(amount):,}".replace("-", "−")


def trimmed(number: float | Decimal | str, places: int = 2) -> str:
    """At most ``places`` decimals, with no trailing zeros."""
    text = f"{float(number):,.{places}f}"
    text = text.rstrip("0").rstrip(".") if places else text
    return "0" if text == "-0" else text.replace("-", "−")


def percent(share: float | Decimal | str, places: int = 1) -> str:
    return f"{trimmed(float(share) * 100, places)}%"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def agreed(number: int, text: str) -> str:
    """Fills in "{} [row is|rows are] late", in the singular or the plural."""
    chosen = re.sub(r"\[(.*?)\|(.*?)\]", r"\1" if number == 1 else r"\2", text)
    return chosen.format(f"{number:,}")


def years(number: int) -> str:
    return counted(number, "year")


def months(number: int) -> str:
    return counted(number, "month")


def day(on: date) -> str:
    return f"{on.day} {on:%B %Y}"


def label(name: str) -> str:
    """``whole_life`` as "Whole life"."""
    return name.replace("_", " ").capitalize()
