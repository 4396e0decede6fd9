"""Only the uploaded file holds a name, until a takeover gives it to a person."""

import io
import re
import zipfile
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse

from bases.basis import ready
from portfolios.models import Portfolio
from tests.support import pdf_text

SECRET = re.compile("quux|5550199", re.IGNORECASE)
HEAD = "policy_id,Life assured,product_code,Owner name,Address,E-mail,Phone,plan,birth_date,"
HEAD += "issue_date,term,sum_assured,office_premium,status,exit_date\n"
WHO = "Ada Quux,P1,Bo Quux,1 Quux Lane,quux@example.org,5550199"
TERMS = "endowment,1970-03-14,2010-04-01,25,1000,40"
FILE = f"""{HEAD}A,{WHO},{TERMS},,
B,{WHO},{TERMS},died,2022-05-01
C,Ada,{WHO[4:]},{TERMS},,
D,{WHO},{TERMS.replace("25", "many")},,
E,{WHO.replace("@", " at ").replace("Ada", "Cy")},{TERMS},,
F,{WHO.replace(",P1", "")},{TERMS},,
,Dr Ada Quux,,,,,,,,,,,,,
"""
AT = {"date": "2024-12-31", "skip_bad_rows": True}


def text_of(content):
    """What a file says, unpacked if it is of a kind that is compressed."""
    if content.startswith(b"PAR1"):
        return str(pl.read_parquet(io.BytesIO(content)).to_dicts())
    if content.startswith(b"%PDF"):
        return pdf_text(content)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(text_of(archive.read(name)) for name in archive.namelist())
    return content.decode(errors="replace")


def tables_with_a_name():
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            if SECRET.search(str(cursor.fetchall())):
                yield table


def test_no_stored_file_or_row_and_no_download_has_a_name(actuary, upload, run_on, work, settings):
    portfolio = upload(FILE)
    assert portfolio["controls"].get("rows_refused") == 3, portfolio["failure"]
    run = run_on(portfolio["id"], basis=ready.MARX, **AT)
    request = {"portfolio": portfolio["id"], "basis": ready.MARX, **AT}
    projection = actuary.post("projections/", request | {"interest": 0.03}, 202)["id"]
    period = {"from": "2020-01-01", "to": "2024-12-31", "skip_bad_rows": True}
    file = SimpleUploadedFile("history.csv", FILE.encode())
    study = actuary.send("studies/", file=file, table="soa:253", **period)["id"]
    work()
    downloads = [actuary.report_file(run, kind) for kind in ("workbook", "pdf", "csv", "parquet")]
    for path in (
        f"portfolios/{portfolio['id']}/problems/file/",
        f"valuations/{run['id']}/problems/file/",
        f"valuations/{run['id']}/trace/workbook/?policy_id=A",
        f"projections/{projection}/results/",
        f"projections/{projection}/workbook/",
        f"projections/{projection}/trace/workbook/?policy_id=A",
        f"studies/{study}/workbook/",
        f"studies/{study}/problems/file/",
    ):
        downloads.append(actuary.file(path))
    assert list(tables_with_a_name()) == []

    actuary.post("takeovers/", request, 202)
    work()
    downloads.append(actuary.file("policies/export/", date=AT["date"]))
    actuary.post("valuations/accepted/", {"date": AT["date"]}, 202)
    work()
    assert [text for text in map(text_of, downloads) if SECRET.search(text)] == []
    assert set(tables_with_a_name()) == {"underwriting_person", "underwriting_policy"}
    stored = [path.read_bytes() for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()]
    assert len(stored) > 10
    assert {content for content in stored if SECRET.search(text_of(content))} == {FILE.encode()}


def test_they_raise_no_question_and_no_note(upload):
    head = "policy_id,plan,age,duration,sum_assured,Name,Insured name,Address,Tel,Email\n"
    portfolio = upload(head + "A,WL,40,3,1000,,Ada Quux (deceased),Table 4,+44 1,a@example.org\n")
    assert portfolio["status"] == "done"
    assert "These columns were not used: Name." in portfolio["notes"]
    assert portfolio["layout"]["columns"]["name"] == "Insured name"


def test_a_question_quotes_no_name(upload):
    portfolio = upload("policy_id,plan,age,duration,Owner,Cover now\nA,WL,40,3,Bo Quux,1234\n")
    assert "1234" in str(portfolio["question"])
    assert not SECRET.search(str(portfolio))


def test_a_column_that_only_looks_personal_is_still_watched(upload):
    head = "policy_id,plan,age,duration,sum_assured,"
    lapsed = upload(head + "Address,State\nA,WL,40,3,1000,1 Elm St,Lapsed\n")
    assert lapsed["question"]["option"] == "columns.status"
    plans = upload(head + "Name\nA,WL,40,3,9,Gold\nB,WL,40,3,9,Gold\nC,WL,40,3,9,20 Pay Life\n")
    assert plans["controls"]["rows_refused"] == 1


@pytest.mark.parametrize("heading", ["Name", "Insured", "State", "Country"])
def test_statuses_are_not_taken_for_a_personal_column(upload, heading):
    head = f"policy_id,plan,age,duration,sum_assured,Address,{heading}\n"
    portfolio = upload(head + "A,WL,40,3,9,1 Elm St,Lapsed\nB,WL,40,3,9,2 Elm St,In force\n")
    assert portfolio["question"]["option"] == "columns.status"
    if heading == "State":
        assert "Lapsed" in str(portfolio["question"])


def test_the_mapping_page_changes_them(actuary, upload, client_for, work):
    head = "policy_id,plan,issue_age,duration,sum_assured,Name,Insured,Who\n"
    portfolio = upload(head + "A,WL,40,3,1000,Gold,Acme,Ada Quux\n")
    address = reverse("portfolio-mapping", args=[portfolio["id"]])
    for chosen, expected in ((["-", "-", "-"], None), (["-", "-", "name"], "Who")):
        fields = enumerate([*head.split(",")[:5], *chosen])
        client_for(actuary.user).post(address, {f"column_{n}": name for n, name in fields})
        work()
        assert Portfolio.objects.get().headings.get("name") == expected
    assert not SECRET.search(str(Portfolio.objects.get().layout))


@pytest.mark.parametrize(
    "mapping", ['{"constants": {"name": "A"}}', '{"values": {"name": {"A": "B"}}}']
)
def test_a_mapping_cannot_state_one(upload, mapping):
    portfolio = upload(FILE, mapping=mapping)
    assert "only a column" in str(portfolio["failure"])


def test_an_upgrade_hides_those_in_stored_previews(db):
    headings = ["Policy", "Name", "Plan name", "Owner"]
    layout = {"headings": headings, "columns": {}, "preview": [["A", "Ada", "Gold", "Bo"]]}
    Portfolio.objects.create(layout=layout)
    import_module("experience.migrations.0002_previews_hold_no_names").hide(apps, None)
    assert Portfolio.objects.get().layout["preview"] == [["A", "(hidden)", "Gold", "(hidden)"]]
