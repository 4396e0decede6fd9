"""Height and weight as people write them, in either system of units."""

import re

from actuarial import InputError

_INCH, _POUND = 0.0254, 0.45359237
_HEIGHTS = {
    "cm cms centimetres centimeters": 0.01,
    "m metres meters": 1,
    "ft feet foot ' ’ ′": 12 * _INCH,
    "in ins inch inches \" ” ″ ''": _INCH,
}
_WEIGHTS = {"kg kgs kilos": 1, "lb lbs pounds": _POUND, "st stone stones": 14 * _POUND}
_UNITS = {
    name: (what, size)
    for what, units in (("height", _HEIGHTS), ("weight", _WEIGHTS))
    for names, size in units.items()
    for name in names.split()
}
# The unit of a bare figure that follows each of these, as in 5 ft 11 or 12 st 8.
_SMALLER = {_UNITS["ft"]: _UNITS["in"], _UNITS["st"]: _UNITS["lb"]}
_FIGURE = re.compile(r"[\s,;/]*(\d{1,3}(?:[.,]\d{1,3})?)\s*([a-z]+|''|['’′\"”″])?\.?")
_PLAUSIBLE = {"height": (0.5, 2.6), "weight": (10, 400)}
_HOW = "Give height and weight with their units, as 180 cm 95 kg or 5 ft 11 in 210 lb."


def body_mass_index(text: str) -> float:
    """Kilograms over metres squared, to one decimal.

    >>> body_mass_index("180 cm, 81 kg"), body_mass_index("5'10 12 st 6")
    (25.0, 25.0)
    """
    text, at, unit = text.strip().lower(), 0, None
    found: dict[tuple[str, float], float] = {}
    while at < len(text):
        if not (match := _FIGURE.match(text, at)):
            raise InputError({"severity": _HOW})
        unit = _UNITS.get(match[2]) if match[2] else _SMALLER.get(unit or ("", 0))
        if not unit or unit in found:
            raise InputError({"severity": _HOW})
        found[unit], at = float(match[1].replace(",", ".")) * unit[1], match.end()
    totals = {}
    for what, (least, most) in _PLAUSIBLE.items():
        units = {each for each in found if each[0] == what}
        pairs = [{*pair} for pair in (*_SMALLER.items(), (_UNITS["m"], _UNITS["cm"]))]
        if len(units) != 1 and units not in pairs:
            raise InputError({"severity": _HOW})
        totals[what] = sum(found[each] for each in units)
        if not least <= totals[what] <= most:
            raise InputError({"severity": f"This is no person's {what}. Check its unit."})
    return round(totals["weight"] / totals["height"] ** 2, 1)
