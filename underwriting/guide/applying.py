"""Sets a case's impairments against the guide. A row with no code is left as it is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from actuarial import InputError
from underwriting.guide.entries import DEBIT, Line, plain
from underwriting.guide.finding import Edition, edition

Row = Mapping[str, Any]
_STATED = ("severity", "reason", *DEBIT)
REASON_NEEDED = "The guide says {}. Give your reason for departing from it."


def judged(rows: Sequence[Row], age: int, *, before: Sequence[Row]) -> list[dict[str, Any]]:
    """Each coded row with its debit, the guide's version, and what that says.

    A row that is as it was ``before`` stays on its version. Any other is on the latest.
    """
    found = []
    for n, row in enumerate(rows):
        if "code" not in row:
            found.append(dict(row))
            continue
        kept = (each["guide_version"] for each in before if "code" in each and _is_same(row, each))
        try:
            found.append(_judged(row, age, edition(next(kept, None))))
        except InputError as refusal:
            raise refusal.renamed(
                {name: f"impairments.{n}.{name}" for name in refusal.errors}
            ) from None
    _require_each_once(found)
    return found


def _require_each_once(rows: Sequence[Row]) -> None:
    """Free text that names an entry counts too, if another row has that entry's code."""
    coded, seen, guide = {row["code"] for row in rows if "code" in row}, set(), edition()
    for n, row in enumerate(rows):
        entry = guide.entry(row.get("code") or row["description"])
        code = row.get("code") or (entry.code if entry else None)
        if code in seen and code in coded:
            message = f"Another row is for the same entry, {code}. Give it once."
            raise InputError(
                {f"impairments.{n}.{'code' if 'code' in row else 'description'}": message}
            )
        seen.add(code)


def _is_same(row: Row, other: Row) -> bool:
    alike = all((row.get(name) or None) == (other.get(name) or None) for name in _STATED)
    return alike and "amount" in row and plain(row["code"]) == plain(other["code"])


def _judged(row: Row, age: int, guide: Edition) -> dict[str, Any]:
    if not (entry := guide.entry(row["code"])):
        raise InputError({"code": f"The guide has no entry “{row['code']}”."})
    severity = row.get("severity", "")
    line, says = entry.line_for(severity, age), entry.advice(severity, age)
    if "amount" not in row:
        if not line:
            raise InputError(
                {"amount": "The guide says nothing for this life. Give the debit, and your reason."}
            )
        row = {name: each for name, each in row.items() if name not in DEBIT} | line.debit
    if not line and not row.get("reason"):
        raise InputError(
            {"reason": "The guide says nothing for this life. Give your reason for the debit."}
        )
    if line and not line.is_followed_by(row) and not row.get("reason"):
        raise InputError({"reason": REASON_NEEDED.format(says)})
    known = {"code": entry.code, "guide_version": guide.version, "guide_says": says}
    return {**row, "description": row["description"] or entry.name, **known}


def advised(rows: Sequence[Row], age: int) -> Iterator[tuple[Row, Line | None]]:
    """Each coded row, with its line in the version that it was rated on."""
    for row in rows:
        if "code" in row:
            entry = edition(row["guide_version"]).entry(row["code"])
            assert entry
            yield row, entry.line_for(row.get("severity", ""), age)


def refusals(rows: Sequence[Row], age: int) -> list[tuple[Row, str]]:
    """The rows for which the guide says to postpone or decline, and which."""
    return [(row, n.action) for row, n in advised(rows, age) if n and n.action != "rate"]


def is_silent(rows: Sequence[Row], age: int) -> bool:
    """Whether the life is outside every line of some row's entry."""
    return any(line is None for _, line in advised(rows, age))


def outdated(rows: Sequence[Row], age: int) -> list[tuple[Row, str]]:
    """The rows of which the latest version says something new that they do not follow."""
    found = []
    for row, then in advised(rows, age):
        if not (entry := edition().entry(row["code"])):
            found.append((row, "nothing, since the entry was removed"))
            continue
        try:
            now = entry.line_for(row.get("severity", ""), age)
        except InputError:
            found.append((row, "that it is graded in another way"))
            continue
        if then and not now:
            found.append((row, "nothing for this life"))
        is_new = now and (not then or now.says != then.says)
        if now and is_new and (now.action != "rate" or not now.is_followed_by(row)):
            found.append((row, now.says))
    return found


def without_identity(row: Row) -> dict[str, Any]:
    """Just the debit. A policy's number and dates outlive an erasure, so its codes must not."""
    return {"description": "", **{name: row[name] for name in DEBIT if name in row}}
