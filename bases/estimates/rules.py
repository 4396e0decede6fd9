"""What the fields of some assumptions must meet together. Needs no database."""

from collections.abc import Iterator, Mapping
from typing import Any

from actuarial import InputError


def tidied(values: Mapping[str, Any]) -> dict[str, Any]:
    """From the fields of ``StatedSerializer``. A name in ``interest`` moves to ``curve``."""
    found = dict(values)
    errors = dict(_faults(found))
    if ("interest" in found) == ("curve" in found):
        errors["interest"] = "Give one rate, spot rates by term, or a saved curve: just one."
    if errors:
        raise InputError(errors)
    if isinstance(found.get("interest"), str):
        found["curve"] = found.pop("interest")
    return found


def with_mortality(values: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The whole, and then each plan's own, with what goes before the names of its fields."""
    yield "", values  # type: ignore[misc]
    for plan, own in values.get("by_plan", {}).items():
        yield f"by_plan.{plan}.", own


def _faults(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if not values.keys() & {"table", "basis"}:
        yield "table", "This is needed, unless a saved basis is named."
    for path, own in with_mortality(values):
        if "basis" in own:
            for name in filter(own.get, ("table", "select", "age_rule")):
                yield path + name, "The basis sets this, so leave it out."
        elif path and "select" in own and "table" not in own:
            yield f"{path}select", "This goes with a table of the plan's own."
