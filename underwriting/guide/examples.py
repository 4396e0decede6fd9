"""A few made-up entries, to show how the guide works. They are not medical advice."""

from typing import Any

_NOTE = "Synthetic. It only shows how {} works, and is not medical advice."


def _entry(letter: str, shows: str, *lines: dict[str, Any]) -> dict[str, Any]:
    return {
        "code": f"SYN-{letter}",
        "name": f"Synthetic condition {letter}",
        "other_names": [f"Example {letter}"],
        "note": _NOTE.format(shows),
        "lines": list(lines),
    }


ENTRIES = [
    _entry("A", "one debit for all", {"amount": 50}),
    _entry("B", "one debit for all", {"amount": 100}),
    _entry(
        "C",
        "a debit by severity and age",
        {"severity": "mild", "amount": 50},
        {"severity": "moderate", "to_age": 49, "amount": 150},
        {"severity": "moderate", "from_age": 50, "amount": 100},
        {"severity": "severe", "action": "decline"},
    ),
    _entry(
        "D",
        "a temporary debit",
        {"severity": "recent", "action": "postpone"},
        {"severity": "settled", "amount": 200, "years": 5, "tapering": True},
    ),
    {
        "code": "SYN-BUILD",
        "name": "Synthetic build table",
        "other_names": [],
        "note": _NOTE.format("a debit from height and weight"),
        "lines": [
            {"below_bmi": 30, "amount": 0},
            {"from_bmi": 30, "below_bmi": 40, "amount": 25},
            {"from_bmi": 40, "amount": 75},
        ],
    },
]
