"""tests/lienbook/test_routes.py holds every route to logging its views, files and deletions."""

import csv
import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.utils import timezone

from foundation.accounts.services import save_user
from foundation.audit.models import Entry
from tests.foundation import signing_in
from tests.stock import CASE

PASSWORD = "a synthetic pass phrase"


def lines(admin, *names, **query):
    found = admin.get("audit/", **query)["results"]
    return [tuple(each[name] for name in names) for each in reversed(found)]


def test_sign_ins_are_logged_but_never_a_password_typed_as_a_name(admin):
    save_user(data={"username": "ann", "role": "actuary"}, password=PASSWORD)
    client = Client(REMOTE_ADDR="192.0.2.7")
    for name, password in [(PASSWORD, "x"), (PASSWORD, "x"), ("ann", "x"), ("ann", PASSWORD)]:
        client.post("/sign-in/", {"username": name, "password": password})
    client.post("/sign-out/")
    assert lines(admin, "action", "user", "channel", search="192.0.2.7") == [
        ("sign_in_failed", "", "page"),
        ("sign_in_failed", "ann", "page"),
        ("signed_in", "ann", "page"),
        ("signed_out", "ann", "page"),
    ]
    assert b"pass phrase" not in admin.file("audit/export/")


def test_changes_of_role_limit_and_token_say_who_made_them(admin, make_user):
    path = f"users/{make_user('ann', 'underwriter').pk}/"
    admin.patch(path, {"role": "actuary", "sum_limit": None})
    admin.patch(path, {"full_name": "Ann"})
    token = admin.post(f"{path}tokens/", None, 201)
    admin.delete(f"{path}tokens/{token['key']}/")
    found = lines(admin, "action", "user", "channel", "detail", subject=path)
    assert [each[:3] for each in found[:4]] == [
        ("user_added", "", "command"),
        ("user_changed", "admin", "rest"),
        ("token_made", "admin", "rest"),
        ("token_revoked", "admin", "rest"),
    ]
    assert found[1][3] == "ann: role from underwriter to actuary; sum_limit from 500,000.00 to none"
    assert token["key"] not in str(found)


def test_changes_of_the_office_s_settings_are_logged(admin):
    admin.patch("office/thresholds/", {"offer_days": 30})
    for _ in range(2):
        admin.call("PUT", "office/privacy/", {"restrict_medical": True}, 200)
    assert lines(admin, "detail", action="setting_changed") == [
        ("offer_days from 60 to 30",),
        ("restrict_medical from no to yes",),
    ]


def test_a_case_that_is_polled_is_one_view_for_each_user_in_ten_minutes(
    admin, underwriter, senior, monkeypatch
):
    path = f"cases/{underwriter.post('cases/', CASE, 201)['id']}/"
    for client in (underwriter, senior, underwriter, senior):
        client.get(path)
        client.get(f"{path}history/")
        client.get("cases/")
    assert lines(admin, "user", action="viewed") == [("junior",), ("senior",)]
    later = timezone.now() + timedelta(minutes=11)
    monkeypatch.setattr(timezone, "now", lambda: later)
    senior.get(path)
    assert admin.get("audit/", action="viewed", subject="cases")["count"] == 3


def test_no_name_reference_file_name_or_search_is_logged(admin, client_for):
    case = admin.post("cases/", CASE | {"applicant": "Quux", "reference": "QUUX-1"}, 201)["id"]
    file = SimpleUploadedFile("Quux biopsy.pdf", b"%PDF-1.7")
    path = f"cases/{case}/documents/"
    path += f"{admin.send(path, 201, file=file)['id']}/"
    admin.file(path)
    assert client_for(admin.user).post(f"/{path}").status_code == 302
    admin.file("cases/export/csv/", search="Quux")
    admin.file("audit/export/", search="Quux")
    admin.post(f"cases/{case}/erase/")
    assert lines(admin, "action", "detail", subject="cases") == [
        ("downloaded", f"/{path[:-1]} (pdf)"),
        ("deleted", f"/{path[:-1]} (document: 1)"),
        ("exported", "/cases/export/csv (csv)"),
        ("erased", ""),
        ("viewed", f"/cases/{case}/erase"),
    ]
    assert b"quux" not in admin.file("audit/export/").lower()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_entry SET action = 'viewed'",
        "DELETE FROM audit_entry",
        "INSERT OR REPLACE INTO audit_entry SELECT * FROM audit_entry",
    ],
)
def test_the_database_refuses_to_change_the_log(admin, statement):
    with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
        connection.cursor().execute(statement)
    assert Entry.objects.count() == 2


def test_the_log_is_searched_and_exported_as_text(admin, make_user, client_for):
    client_for(make_user("+1-2", "actuary"))
    today = timezone.localdate()
    assert admin.get("audit/", since=today, until=today)["count"] == 4
    assert admin.get("audit/", since="0001-01-01", until=today - timedelta(1))["count"] == 0
    assert admin.get("audit/", since="9999-12-31", until="9999-12-31")["count"] == 0
    assert admin.get("audit/export/", 400, since="soon")["errors"].keys() == {"since"}
    (row,) = csv.DictReader(io.StringIO(admin.file("audit/export/", user="+1-2").decode()))
    assert (row["user"], row["action"]) == ("'+1-2", "signed_in")
    assert "Enter a valid date" in client_for(admin.user).get("/users/audit/?since=soon").text


def test_a_second_factor_and_the_rule_for_it_are_logged(admin, ann):
    client = Client()
    signing_in.sign_in(client=client)
    signing_in.enrol(client)
    admin.delete(f"users/{ann.pk}/second-factor/")
    admin.call("PUT", "office/signing-in/", {"second_factor": "everyone"}, 200)
    assert lines(admin, "user", "detail", search="factor") == [
        ("ann", "ann: second factor set up"),
        ("admin", "ann: second factor removed"),
        ("admin", "second_factor from optional to everyone"),
    ]


def test_a_token_s_lines_say_that_it_is_read_only(admin, ann):
    path = f"users/{ann.pk}/tokens/"
    admin.delete(f"{path}{admin.post(path, {'read_only': True}, 201)['key']}/")
    assert lines(admin, "action", search="read-only") == [("token_made",), ("token_revoked",)]
    assert lines(admin, "detail", action="deleted") == []


def test_recovery_codes_are_not_logged_as_deletions(admin, ann):
    codes, client = signing_in.enrol(signing_in.after_password())[1], signing_in.after_password()
    client.post(signing_in.CODE, {"code": codes[0]})
    client.post(signing_in.ENROL, {"code": codes[1], "action": "codes"})
    assert lines(admin, "detail", action="deleted") == []
    used, made = ("ann: recovery code used",), ("ann: new recovery codes",)
    assert lines(admin, "detail", search="recovery")[-3:] == [used, used, made]


def test_a_case_s_reference_finds_its_lines_and_its_policy_s(admin, senior, client_for):
    case = f"cases/{senior.post('cases/', CASE | {'reference': 'Ab 7'}, 201)['id']}"
    senior.post(f"{case}/offers/", {}, 201)
    senior.post(f"{case}/steps/", {"step": "offer"})
    policy = f"policies/{senior.post(f'{case}/steps/', {'step': 'accept'})['policy']}"
    browser = client_for(senior.user)
    assert browser.get(f"/{policy}/events/quux/").status_code == 404
    browser.get(f"/{policy}/events/lapse/")
    assert lines(admin, "detail", search="events") == [(f"/{policy}/events/lapse",)]
    for query in ({"search": "ab 7"}, {"subject": "AB 7"}, {"subject": case}):
        assert set(lines(admin, "subject", **query)) == {(case,), (policy,)}
    death = {"kind": "death", "date": "2022-06-01", "cause": "illness"}
    for decide in (admin.delete, lambda path: admin.post(path, None, 201)):
        decide(f"{policy}/referrals/{senior.post(f'{policy}/referrals/', death, 201)['id']}/")
    assert [each.action_label for each in Entry.objects.filter(action="deleted")] == [
        "Deleted from"
    ]


def test_a_search_finds_an_action_by_the_words_shown(admin):
    assert set(lines(admin, "action", search="admin token")) == {("token_made",)}
