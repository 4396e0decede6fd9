"""Each layout of a mortality table, in small synthetic files."""

import pytest
from pytest import approx

from actuarial import MortalityTable
from bases.readers.review import warnings
from bases.tables import export
from tabular.errors import ReadError
from tests.tabular.dialects import ods, xls, xlsx

Q = {40: 0.002, 41: 0.005, 42: 0.25, 43: 1}
ROWS = [["Age", "qx"], *Q.items()]


def lines(header, row):
    return header + "\n" + "".join(row.format(x=x, q=q, k=q * 1000) + "\n" for x, q in Q.items())


def xtbml(values, axes=("Age",), *, start="", name="Synthetic", scaling=0):
    definitions = "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
    return (
        f"{start}<XTbML><ContentClassification><TableName>{name}</TableName>"
        f"</ContentClassification><Table><MetaData><ScalingFactor>{scaling}</ScalingFactor>"
        f"{definitions}</MetaData><Values>{values}</Values></Table></XTbML>"
    )


AXIS = "<Axis>" + "".join(f'<Y t="{x}">{q}</Y>' for x, q in Q.items()) + "</Axis>"
SOA_START = (
    "Table Name:,Synthetic – one\nTable Identity:,0\nContent Type:,Insured Lives Mortality\n"
)
SOA_ULTIMATE = lines(
    '\nTable # ,2\nScaling Factor:,0\n"Row, Column (if applicable)->id:",Age\n\nRow\\Column,1',
    "{x},{q}",
)
ULTIMATE = {
    "q": lines("age,qx", "{x},{q}"),
    "no header": lines("", "{x},{q}"),
    "decimal commas": lines("Alter;q(x)", "{x};{q}").replace(".", ","),
    "per mille heading": lines("Age,1000 qx", "{x},{k}"),
    "per mille cells": lines("Age,q", "{x},{k}‰"),
    "per mille title": lines("Synthetic rates per 1000\nAge,Rate", "{x},{k}"),
    "per cent": "Age,q (%)\n40,0.2\n41,0.5\n42,25\n43,100\n",
    "a share in the heading": lines("Age,qx at 80%", "{x},{q}"),
    "survivors": "x,lx\n40,1000000\n41,998000\n42,993010\n43,744757.5\n44,0\n45,0\n",
    "unnamed survivors": "x,SYN\n40,1000000\n41,998000\n42,993010\n43,744757.5\n",
    "worded ages": "Age,qx\n40 years,0.002\n41 years,0.005\n42 years,0.25\n43+,1\n",
    "exponents": lines("age,qx", "{x:.18e},{q:.18e}"),
    "mx first": lines("Synthetic life table\n\nage,mx,qx,ex", "{x},0.0777,{q},30.5"),
    "mx explained above": lines("mx is the central death rate\nage,mx,qx", "{x},0.0777,{q}"),
    "footer": lines("age,qx", "{x},{q}") + "Total,1.257\nSource: synthetic,2020\n",
    "aligned": lines("Synthetic table\n\n  Age     qx", "   {x}     {q}"),
    "aligned, under a title with separators": lines(
        "Synthetica, Life tables (period 1x1), Total\tModified: 05 Jan 2022;  Methods: v6\n\n"
        "  Year     Age        mx       qx",
        "  2020      {x}    0.0777    {q}",
    ),
    "aligned with decimal commas": lines("Synthetic, 2020\nAge    qx", "{x}     {q}").replace(
        ".", ","
    ),
    "xlsx": xlsx(Notes=[["Synthetic"]], Rates=ROWS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "XTbML": xtbml(AXIS),
    "XTbML in UTF-16": xtbml(AXIS).encode("utf-16"),
    "SOA CSV": (SOA_START + SOA_ULTIMATE).encode("cp1252"),
}


@pytest.mark.parametrize("layout", ULTIMATE)
def test_an_ultimate_table(read, layout):
    table = read(ULTIMATE[layout])
    assert (dict(table.ultimate), dict(table.select)) == (approx(Q), {})


def test_xtbml_in_the_encoding_that_it_declares(read):
    start = '<?xml version="1.0" encoding="GBK"?>'
    assert read(xtbml(AXIS, start=start, name="生命表").encode("gbk")).name == "生命表"


@pytest.mark.parametrize(
    "content",
    [
        lines("Age,Male,Female", "{x},0.3,{q}"),
        lines(",Males,,,,Females,\nage,mx,qx,,age,mx,qx", "{x},0.4,0.3,,{x},0.0777,{q}"),
        lines("Age,Sex,qx", "{x},Male,0.3") + lines("", "{x},Female,{q}"),
        lines("Males\nAge,qx", "{x},0.3") + lines("\nFemales\nAge,qx", "{x},{q}"),
    ],
    ids=["columns", "groups", "labels", "blocks"],
)
def test_two_sexes_get_a_question(read, asks, content):
    asked = asks(content)
    assert (asked.option, len(asked.choices)) == ("column", 2)
    assert dict(read(content, column="female").ultimate) == Q
    assert read(content, column="male").ultimate[40] == 0.3


def test_stacked_years_get_a_question(read, asks):
    content = lines("Year  Age  mx  qx", "2019  {x}  0.4  0.3") + lines("", "2020  {x}  0.4  {q}")
    assert list(asks(content).choices) == ["2019 qx", "2020 qx"]
    assert dict(read(content, column="2020").ultimate) == Q


def test_several_sheets_get_a_question(read, asks):
    book = xlsx(Old=[ROWS[0], [40, 0.3], [41, 1]], New=ROWS)
    assert list(asks(book).choices) == ["Old", "New"]
    assert dict(read(book, sheet="New").ultimate) == Q


@pytest.mark.parametrize("heading", ["mx", "m(x)", "nMx", "male_mx", "MaleMx", "Central rate"])
def test_mx_is_never_taken_for_qx(read, heading):
    with pytest.raises(ReadError, match="central death rate"):
        read(lines(f"age,{heading}", "{x},{q}"), column=heading)


@pytest.mark.parametrize(
    "content",
    [
        lines("Synthetica, Death rates (period 1x1)\n\nYear  Age  Male", "2020  {x}  {q}"),
        lines("Central death rates\nAge,Male", "{x},{q}"),
        lines("Mortality (mx)\nAge,Mortality rate", "{x},{q}"),
        lines("age,measure,value", "{x},mx,{q}"),
    ],
)
def test_mx_named_only_in_a_title_or_label_gets_a_question(read, asks, content):
    assert "central death rates" in str(asks(content))
    assert dict(read(content, units="q").ultimate) == Q


def test_figures_of_no_stated_unit_get_a_question(read, asks):
    content = lines("age,rate", "{x},{k}")
    assert asks(content).option == "units"
    assert dict(read(content, units="per_mille").ultimate) == Q


GRID = "40,.0010,.0020,.0030\n41,.0011,.0021,.0031\n42,.0012,.0022,.0032\n"


def one_life(table):
    return table.select[40, 0], table.select[40, 1], table.ultimate[42]


ALONG, DIAGONAL = (0.001, 0.002, 0.003), (0.001, 0.0021, 0.0032)


def test_a_select_grid_that_does_not_say_its_rows_gets_a_question(read, asks):
    content = "Age,Duration 0,Duration 1,Durations 2+\n" + GRID
    assert asks(content).option == "rows"
    assert one_life(read(content, rows="issue")) == ALONG
    assert one_life(read(content, rows="attained")) == DIAGONAL


@pytest.mark.parametrize(
    ("header", "rates"),
    [
        ("Issue age,1,2,Ultimate", ALONG),
        ("x,q[x],q[x]+1,qx+2", ALONG),
        ("Attained age,0,1,2+", DIAGONAL),
        ("x,q[x],q[x-1]+1,qx", DIAGONAL),
    ],
)
def test_a_select_grid_that_says_its_rows(read, header, rates):
    assert one_life(read(f"{header}\n{GRID}")) == rates


@pytest.mark.parametrize(("age", "rates"), [("age", ALONG), ("Attained age", DIAGONAL)])
def test_select_rates_one_to_a_row(read, age, rates):
    rows = f"40,0,.001\n40,1,.002\n41,0,.0011\n41,1,.0021\n42,,{rates[2]}\n43,,1\n"
    assert one_life(read(f"{age},duration,q\n{rows}")) == rates


def test_the_soa_export_with_a_ragged_select_block(read):
    select = (
        '\nTable # ,1\n"Row, Column (if applicable)->id:",Age,Duration\n\n'
        "Row\\Column,1,2\n40,0.001,0.003\n41,0.0015,\n"
    )
    table = read(SOA_START + select + SOA_ULTIMATE)
    assert dict(table.select) == {(40, 0): 0.001, (40, 1): 0.003, (41, 0): 0.0015}
    assert (dict(table.ultimate), table.name) == (Q, "Synthetic – one")


@pytest.mark.parametrize("kind", export.FORMATS)
def test_an_export_reads_back(read, kind):
    select = {(40, 0): 0.001, (40, 1): 0.003, (41, 0): 0.0015, (41, 1): 0.125}
    table = read(export.FORMATS[kind](MortalityTable(Q, select, name="Synthetic")))
    assert (dict(table.ultimate), dict(table.select)) == (Q, select)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("age,qx\n40,0.1\n41,oops\n42,1\n", "Row 3, column “qx”: “oops” is not a number"),
        ("age,qx\n40,0.1\n40,0.2\n41,1\n", "age 40 is listed twice"),
        ("age,qx\n40,0.1\n42,0.2\n43,1\n", "41"),
        ("age,qx\n4O,0.1\n41,0.2\n42,1\n", "Row 2: “4O” is not an age"),
        ("age,lx\n#REF!,1000\n41,900\n42,500\n", "Row 2: “#REF!” is not an age"),
        ("age,lx\n40,1000\n41,900\n4 2,500\n", "Row 4: “4 2” is not an age"),
        ("age,qx\n0,0.1\n1-4,0.2\n5-9,1\n", "abridged"),
        ("name,town\nA,B\n", "No table was found"),
        (xtbml(AXIS, start='<!DOCTYPE d [<!ENTITY e "synthetic">]>'), "entities"),
        (xtbml("<a>" * 70 + "</a>" * 70), "64 levels"),
        (xtbml(AXIS, scaling=3), "scaling factor"),
        (xtbml(AXIS, axes=("Year",)), "not by age"),
        (xtbml(AXIS)[:-9], "damaged"),
    ],
    ids=lambda each: each[:24],
)
def test_a_refusal_names_its_cause(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)


def test_an_empty_first_rate_is_noted(read):
    assert "empty at age 40" in read("age,qx\n40,\n41,0.5\n42,1\n").notes[0]


def test_spikes_zeros_and_a_closed_last_age_are_warned_of(read):
    rates = [0.01, 0.011, 0.12, 0.013, 0.014, 0, 0.016, 0.017]
    table = read("age,qx\n" + "".join(f"{x},{q}\n" for x, q in enumerate(rates, 50)))
    spike, zero, closed = warnings(table)
    assert ("age 52" in spike, "age 55" in zero, "closed at age 57" in closed) == (True,) * 3
