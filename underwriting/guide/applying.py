"""Sets a case's impairments against the guide. A row with no code is left as it is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from actuarial import InputError
from underwriting.guide.entries import DEBIT, Line, plain
from underwriting.guide.finding import Edition, Editions, edition

Row = Mapping[str, Any]
_STATED = ("severity", "reason", *DEBIT)
_SILENT = "The guide says nothing for this life."
REASON_NEEDED = "The guide says {}. Give your reason for departing from it."


def judged(rows: Sequence[Row], age: int, *, before: Sequence[Row]) -> list[dict[str, Any]]:
    """Each coded row with its debit, the guide's version, and what that says.

    A row that is as it was ``before`` stays on its version. Any other is on the latest.
    """
    judged_rows = []
    for n, row in enumerate(rows):
        if "code" not in row:
            judged_rows.append(dict(row))
            continue
        try:
            judged_rows.append(_judged(row, age, edition(_version_kept(row, before))))
        except InputError as refusal:
            raise refusal.renamed(
                {name: f"impairments.{n}.{name}" for name in refusal.errors}
            ) from None
    _require_each_once(judged_rows)
    return judged_rows


def _version_kept(row: Row, before: Sequence[Row]) -> int | None:
    """The version that a row was rated on, if it has not changed since."""
    for earlier in before:
        if "code" in earlier and _is_same(row, earlier):
            return earlier["guide_version"]
    return None


def _require_each_once(rows: Sequence[Row]) -> None:
    """Refuses two rows for one entry. Free text that names it counts, if a row has its code."""
    guide = edition()
    codes_given = {row["code"] for row in rows if "code" in row}
    seen = set()
    for n, row in enumerate(rows):
        if "code" in row:
            field = "code"
            code = row["code"]
        elif entry := guide.entry(row["description"]):
            field = "description"
            code = entry.code
        else:
            continue
        if code in seen and code in codes_given:
            message = f"Another row is for the same entry, {code}. Give it once."
            raise InputError({f"impairments.{n}.{field}": message})
        seen.add(code)


def _is_same(row: Row, other: Row) -> bool:
    if "amount" not in row or plain(row["code"]) != plain(other["code"]):
        return False
    return all((row.get(name) or None) == (other.get(name) or None) for name in _STATED)


def _judged(row: Row, age: int, guide: Edition) -> dict[str, Any]:
    entry = guide.entry(row["code"])
    if not entry:
        raise InputError({"code": f"The guide has no entry “{row['code']}”."})
    severity = row.get("severity", "")
    line = entry.line_for(severity, age)
    advice = entry.advice(severity, age)
    if "amount" not in row:
        if not line:
            raise InputError({"amount": f"{_SILENT} Give the debit, and your reason."})
        row = {name: value for name, value in row.items() if name not in DEBIT} | line.debit
    if not row.get("reason"):
        if not line:
            raise InputError({"reason": f"{_SILENT} Give your reason for the debit."})
        if not line.is_followed_by(row):
            raise InputError({"reason": REASON_NEEDED.format(advice)})
    return {
        **row,
        "description": row["description"] or entry.name,
        "code": entry.code,
        "guide_version": guide.version,
        "guide_says": advice,
    }


def advised(
    rows: Sequence[Row], age: int, editions: Editions = edition
) -> Iterator[tuple[Row, Line | None]]:
    """Each coded row, with its line in the version that it was rated on."""
    for row in rows:
        if "code" in row:
            entry = editions(row["guide_version"]).entry(row["code"])
            assert entry
            yield row, entry.line_for(row.get("severity", ""), age)


def refusals(rows: Sequence[Row], age: int, editions: Editions = edition) -> list[tuple[Row, str]]:
    """The rows for which the guide says to postpone or decline, and which."""
    return [
        (row, line.action)
        for row, line in advised(rows, age, editions)
        if line and line.action != "rate"
    ]


def is_silent(rows: Sequence[Row], age: int, editions: Editions = edition) -> bool:
    """Whether the life is outside every line of some row's entry."""
    return any(line is None for _, line in advised(rows, age, editions))


def outdated(rows: Sequence[Row], age: int, editions: Editions = edition) -> list[tuple[Row, str]]:
    """The rows of which the latest version says something new that they do not follow."""
    outdated_rows = []
    for row, line_then in advised(rows, age, editions):
        if advice := _new_advice(row, line_then, age, editions(None)):
            outdated_rows.append((row, advice))
    return outdated_rows


def _new_advice(row: Row, line_then: Line | None, age: int, latest: Edition) -> str:
    """What the latest version says of a row, if that is new and the row does not follow it."""
    entry = latest.entry(row["code"])
    if not entry:
        return "nothing, since the entry was removed"
    try:
        line = entry.line_for(row.get("severity", ""), age)
    except InputError:
        return "that it is graded in another way"
    if not line:
        return "nothing for this life" if line_then else ""
    if line_then and line.says == line_then.says:
        return ""
    if line.action == "rate" and line.is_followed_by(row):
        return ""
    return line.says


def without_identity(row: Row) -> dict[str, Any]:
    """Just the debit. A policy's number and dates outlive an erasure, so its codes must not."""
    return {"description": "", **{name: row[name] for name in DEBIT if name in row}}
