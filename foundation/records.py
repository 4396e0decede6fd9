"""Typed records, which are dataclasses, to and from JSON. Needs no Django.

A field whose default is None is left out of the JSON while it is None. Any other is always there.
"""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypeVar, dataclass_transform

import msgspec

Record = TypeVar("Record")


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def record(cls: type[Record]) -> type[Record]:
    return dataclass(frozen=True, kw_only=True)(cls)


def as_json(value: Any) -> Any:
    """Decimals and dates are left for the JSON writer, which knows how each is wanted."""
    if is_dataclass(value):
        return {
            each.name: as_json(inner)
            for each in fields(value)
            if (inner := getattr(value, each.name)) is not None or each.default is not None
        }
    if isinstance(value, dict):
        return {name: as_json(inner) for name, inner in value.items()}
    return [as_json(inner) for inner in value] if isinstance(value, list | tuple) else value


def from_json(cls: type[Record], data: Any) -> Record:
    """For what has been stored, or validated already. Keys that the record lacks are ignored."""
    return msgspec.convert(data, cls)
