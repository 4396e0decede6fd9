"""A table as CSV or XTbML. Lienbook reads both back to the same rates."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from actuarial import MortalityTable


def _figure(rate: float) -> str:
    return np.format_float_positional(rate, trim="-")


def as_csv(table: MortalityTable) -> bytes:
    rows = (f"{x},{'' if t is None else t},{_figure(q)}\n" for x, t, q in table.rows())
    return "".join(["age,duration,q\n", *rows]).encode()


def as_xtbml(table: MortalityTable) -> bytes:
    root = Element("XTbML")
    about = SubElement(root, "ContentClassification")
    # The identity is 0: a catalogue number would have the catalogue's quirks applied again.
    _fill(
        about,
        TableIdentity=0,
        ProviderDomain="",
        ProviderName="",
        TableReference=table.source,
        ContentType="Insured Lives Mortality",
        TableName=table.name,
        TableDescription=table.name,
        Comments=" ".join(table.notes),
    )
    if table.select:
        ages = sorted({age for age, _ in table.select})
        axes = {"Age": (ages[0], ages[-1]), "Duration": (1, table.select_period)}
        values = _block(root, "Select rates", axes)
        for age in ages:
            row = SubElement(SubElement(values, "Axis", t=str(age)), "Axis")
            for duration in range(table.select_period):
                rate = table.select.get((age, duration))
                SubElement(row, "Y", t=str(duration + 1)).text = (
                    "" if rate is None else _figure(rate)
                )
    values = _block(root, "Ultimate rates", {"Age": (table.first_age, table.last_age)})
    row = SubElement(values, "Axis")
    for age, rate in sorted(table.ultimate.items()):
        SubElement(row, "Y", t=str(age)).text = _figure(rate)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _block(root: Element, description: str, axes: dict[str, tuple[int, int]]) -> Element:
    block = SubElement(root, "Table")
    about = SubElement(block, "MetaData")
    _fill(
        about, ScalingFactor=0, DataType="Floating Point", Nation="", TableDescription=description
    )
    for name, (low, high) in axes.items():
        _fill(
            SubElement(about, "AxisDef", id=name),
            ScaleType="Age" if name == "Age" else "Ordinal Date",
            AxisName=name,
            MinScaleValue=low,
            MaxScaleValue=high,
            Increment=1,
        )
    return SubElement(block, "Values")


def _fill(parent: Element, **children: object) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(value))


FORMATS = {"csv": as_csv, "xml": as_xtbml}
