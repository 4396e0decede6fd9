"""Previewing and saving a yield curve."""

from collections.abc import Mapping
from typing import Any

from actuarial import InputError, cashflows
from bases.curves.options import CurveOptions
from bases.curves.reading import Read, doubts, read_curve
from bases.curves.serializers import (
    CurveOptionsSerializer,
    CurveSourceSerializer,
    NewCurveSerializer,
)
from bases.models import Curve
from foundation.accounts.models import User
from foundation.errors import from_file
from foundation.fields import validated
from foundation.storage import files
from tabular.errors import ReadError


def preview(*, data: Any) -> Read:
    return _read(validated(CurveSourceSerializer, data))


def save_curve(*, user: User | None, data: Any, replaces: Curve | None = None) -> Curve:
    values = validated(NewCurveSerializer, data)
    read = _read(values)
    curve = Curve(
        name=values["name"],
        source=values.get("source") or read.source,
        notes=read.notes,
        rates=sorted(read.spot.items()),
        created_by=user,
    )
    return curve.add(replaces=replaces)


def _read(values: Mapping[str, Any]) -> Read:
    # A form with a file sends every field, and an empty `rates` among them.
    if bool(values.get("rates")) == ("file" in values):
        raise InputError({"rates": "Give the rates, or a file: just one."})
    options = {
        name: values[name] for name in CurveOptionsSerializer().get_fields() if name in values
    }
    if "file" in values:
        try:
            with files.copied(values["file"]) as path:
                return read_curve(path, CurveOptions(**options), name=values["file"].name)
        except ReadError as error:
            raise from_file(error) from None
    if options:
        raise InputError(dict.fromkeys(options, "This is only for a file."))
    spot = {int(term): rate for term, rate in values["rates"].items()}
    try:
        cashflows.Curve(spot)
    except InputError as refusal:
        raise refusal.renamed({"interest": "rates"}) from None
    return Read(dict(sorted(spot.items())), "", list(doubts(spot)))
