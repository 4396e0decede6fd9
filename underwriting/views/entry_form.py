"""The form for one entry of the guide."""

from typing import Any

from django.forms import BoundField

from foundation.records import as_json
from foundation.web import forms
from underwriting.guide.entries import Entry
from underwriting.guide.serializers import GUIDE_KINDS, MOST_LINES

_LIMITS = ("from_age", "to_age", "from_bmi", "below_bmi")
_PARTS = ("severity", *_LIMITS, "amount", "kind", "years", "tapering")


def boxes_for(entry: Entry) -> dict[str, Any]:
    shown = {
        **as_json(entry),
        "other_names": "; ".join(entry.other_names),
        "is_build": entry.is_build,
    }
    for n, line in enumerate(entry.lines):
        shown |= {f"{part}_{n}": getattr(line, part) for part in _PARTS}
        shown[f"amount_{n}"] = f"{line.amount:+.12g}" if line.action == "rate" else line.action
    return shown


class EntryForm(forms.Form):
    code = forms.text("Code", required=True)
    name = forms.text("Name", required=True)
    other_names = forms.text("Other names", help_text="Separated by semicolons.")
    note = forms.text("Note for the underwriter", lines=2)
    is_build = forms.tick("It is a build table, and goes by height and weight")
    change = forms.text("What changed, and why", help_text="Optional. It is kept with the version.")
    version = forms.hidden()

    def __init__(self, data: Any, *, initial: dict[str, Any]) -> None:
        more = bool(data) and "more_rows" in data
        shown = sum(f"amount_{n}" in (data or initial) for n in range(MOST_LINES))
        self._rows = min(max(shown + (not data), 3) + 3 * more, MOST_LINES)
        code = initial.get("code")
        super().__init__(None if more else data, initial=initial | (data.dict() if more else {}))
        if more:  # A box that is not ticked sends nothing.
            self.initial = dict(self.initial) | {
                n: n in data for n in initial if n.startswith(("tapering", "is_build"))
            }
        self.fields["code"].disabled = bool(code)
        for n in range(self._rows):
            self.fields |= {
                f"severity_{n}": forms.text("Severity"),
                f"from_age_{n}": forms.Number("From age"),
                f"to_age_{n}": forms.Number("To age"),
                f"from_bmi_{n}": forms.Number("From BMI"),
                f"below_bmi_{n}": forms.Number("Below BMI"),
                f"amount_{n}": forms.text("Debit"),
                f"kind_{n}": forms.choice("In", GUIDE_KINDS),
                f"years_{n}": forms.Number("Lasts", "years", hint="for life"),
                f"tapering_{n}": forms.tick("Wears off"),
            }

    @property
    def lines(self) -> list[dict[str, BoundField]]:
        return [{part: self[f"{part}_{n}"] for part in _PARTS} for n in range(self._rows)]

    @property
    def seen_version(self) -> int:
        text = self.cleaned_data["version"][:9]
        return int(text) if text.isascii() and text.isdecimal() else 0

    def as_request(self) -> dict[str, Any]:
        values = self.cleaned_data
        unseen = ("severity",) if values["is_build"] else ("from_bmi", "below_bmi")
        rows = {
            n: forms.given({p: values[f"{p}_{n}"] for p in _PARTS if p not in unseen})
            for n in range(self._rows)
        }
        filled = [n for n, row in rows.items() if row.keys() - {"kind", "tapering"}] or [0]
        self.error_fields = {
            f"lines.{at}.{part}": f"{part}_{n}" for at, n in enumerate(filled) for part in _PARTS
        }
        return {
            **{name: values[name] for name in ("code", "name", "note")},
            "other_names": [name for name in values["other_names"].split(";") if name.strip()],
            "lines": [rows[n] for n in filled],
        }
