"""XTbML, the XML format of the Society of Actuaries' tables."""

from typing import IO
from xml.etree.ElementTree import Element

from bases.readers.blocks import Published, Section
from tabular import xml
from tabular.errors import ReadError


def read(stream: IO[bytes]) -> Published:
    root = xml.parse(stream)
    if root.tag != "XTbML":
        raise ReadError("This XML file is not an XTbML mortality table.")
    identity = text(root, "ContentClassification/TableIdentity")
    return Published(
        name=text(root, "ContentClassification/TableName"),
        kind=text(root, "ContentClassification/ContentType"),
        source=text(root, "ContentClassification/TableReference"),
        identity=int(identity) if identity.isdecimal() else None,
        blocks=[_block(table) for table in root.iterfind("Table")],
    )


def text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _block(table: Element) -> Section:
    if (scaling := text(table, "MetaData/ScalingFactor")) not in ("", "0"):
        raise ReadError(f"The table has a scaling factor of {scaling}. Only 0 can be read.")
    axes = [
        text(axis, "AxisName") or axis.get("id", "") for axis in table.iterfind("MetaData/AxisDef")
    ]
    block = Section(text(table, "MetaData/TableDescription"), axes)
    for axis in table.iterfind("Values/Axis"):
        row = axis.get("t")
        for cell in axis.iter("Y"):
            if not (cell.text or "").strip():
                continue
            try:
                place = int(cell.get("t", ""))
                key = (place, None) if row is None else (int(row), place)
                rate = float(cell.text or "")
            except ValueError:
                raise ReadError(f"“{cell.text}” at t={cell.get('t')} is not a rate.") from None
            if block.rates.setdefault(key, rate) != rate:
                raise ReadError(f"Age {key[0]} is listed twice, with different rates.")
    return block
