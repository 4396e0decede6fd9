"""One erasure reaches all that is a person's, and nothing of anyone else's."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction

from bases.basis import ready
from register.models import Claim, Policy
from tests.register.test_erasure import REPLACE, tables_with
from tests.register.test_policies import CASE, DEBT
from tests.support import pdf_text
from tests.underwriting.test_cases import step
from underwriting.models import Batch, Event

BORN = {"age": None, "birth_date": "1975-03-17"}
DIED = "2022-06-01"
BOOK = (
    "policy_id,name,birth_date,address,plan,issue_age,issue_date,sum_assured\n"
    "T1,Bob Quuxbook,1975-03-17,2 Quuxlane,whole_life,35,2010-04-01,50000\n"
)


def files_with(text, settings):
    holding = []
    for path in settings.MEDIA_ROOT.glob("*/**/*"):
        content = path.read_bytes() if path.is_file() else b""
        words = (
            pdf_text(content) if content.startswith(b"%PDF-1") and b"EOF" in content else content
        )
        if text in str(words).lower():
            holding.append(path.parent.name)
    return holding


@pytest.mark.parametrize("route", ["people", "cases", "policies"])
def test_no_table_and_no_file_keeps_a_word_of_theirs(
    route,
    issue,
    happens,
    admin,
    senior,
    underwriter,
    upload,
    work,
    settings,
    client_for,
    django_capture_on_commit_callbacks,
):
    paid = issue(applicant="Robert Quux", address="1 Quuxrow", notes="Quuxnote", **BORN)
    waiting = issue(applicant="Robert Quux", reference="Quux-2", **BORN)
    stranger = issue(applicant="Quite Another")
    book = upload(BOOK)["id"]
    admin.post("takeovers/", {"portfolio": book, "basis": ready.MARX}, 202)
    work()
    taken_over = Policy.objects.get(number="T1")
    duplicate = taken_over.person_id
    admin.patch(f"people/{duplicate}/", {"name": "Bob Quuxlater", "email": "quux@example.org"})
    person = admin.get(paid)["person"]
    admin.patch(f"people/{person}/", {"telephone": "0100 quux"})
    admin.post(f"people/{person}/merge/", {"other": duplicate})
    heirs = [{"name": "Ann Quuxheir", "address": "3 Quuxway", "share": 1}]
    for policy in (paid, waiting):
        admin.patch(policy, {"policyholder": {"name": "Quuxbank"}, "beneficiaries": heirs})
    admin.file(f"{paid}schedule/")
    senior.post(f"people/{person}/death/", {"date": DIED, "cause": "illness", "comment": "Quux"})
    happens(paid, "death", DIED, cause="illness", amount=1000, reason="Quuxreason")
    happens(paid, "claim_payment", "2022-07-01", reference="Quuxpayment")
    scan = SimpleUploadedFile("Quux.pdf", b"%PDF-1.7 Quux")
    admin.send(f"claims/{Claim.objects.get(policy=taken_over).pk}/documents/", 201, file=scan)
    refusal = {"kind": "claim_refusal", "date": DIED, "reason": "Quuxdoubt", "comment": "Quux"}
    underwriter.post(f"{waiting}referrals/", refusal, 201)
    referral = underwriter.post(f"{waiting}referrals/", refusal, 201)["id"]
    row = b"name,age,plan,term,sum_assured\nBob Quuxbook,40,endowment,25,100000\n"
    admin.send("batches/", file=SimpleUploadedFile("cases.csv", row), product=CASE["product"])
    work()
    amounts = list(Claim.objects.values_list("status", "amount", "death_date"))
    ids = {"people": duplicate, "cases": admin.get(paid)["case"], "policies": taken_over.pk}
    path = f"{route}/{ids[route]}/erase/"
    page = client_for(admin.user).get(f"/{path}").text
    for listed in ("Bob Quuxlater", "Quux-2", ">T1<", "open-claims", f"/portfolios/{book}/"):
        assert listed in page

    with django_capture_on_commit_callbacks(execute=True):
        assert admin.post(path, REPLACE)["erased_at"]
        admin.delete(f"portfolios/{book}/")
    for text in ("quux", "robert", "1975-03-17", "1975, 3, 17", "'illness'"):
        assert (text, tables_with(text), files_with(text, settings)) == (text, [], [])
    assert not Batch.objects.exists()
    assert list(Claim.objects.values_list("status", "amount", "death_date")) == amounts
    assert admin.get(f"people/{person}/")["death_date"] == DIED
    assert admin.get(stranger)["erased_at"] is None

    shown = senior.get(waiting)["referral"]["request"]["shown"]  # The policy has a new number.
    senior.post(f"{waiting}referrals/{referral}/", {"shown": shown}, 201)
    happens(f"policies/{taken_over.pk}/", "death", DIED, cause="illness")
    happens(f"policies/{taken_over.pk}/", "claim_payment", "2022-07-01", reference="Quuxagain")
    assert sorted(Claim.objects.values_list("status", flat=True)) == ["declined", "paid", "paid"]
    assert tables_with("quux") == []


def test_a_referral_whose_figures_rest_on_the_cause_keeps_it_until_decided(
    issue, underwriter, admin
):
    path = issue()
    death = {"kind": "death", "date": DIED, "cause": "accident"}
    referral = underwriter.post(f"{path}referrals/", death, 201)["id"]
    assert admin.post(f"{path}erase/")["referral"]["request"]["cause"] == "accident"
    admin.post(f"{path}referrals/{referral}/", {}, 201)
    assert "ccident" not in str([admin.get(f"{path}events/"), *Claim.objects.values()])


def test_a_near_match_stays_and_no_longer_cites_them(issue, underwriter, senior, admin, client_for):
    life = CASE | BORN | {"applicant": "Robert Quux", "reference": "Quüx (1)"}
    declined = senior.post("cases/", life, 201)
    step(senior, f"cases/{declined['id']}/", "decline", comment="Too heavy")
    other = underwriter.post("cases/", CASE | BORN | {"applicant": "Bob Quux"}, 201)
    case = f"cases/{other['id']}/"
    underwriter.post(f"{case}offers/", DEBT, 201)
    step(underwriter, case, "refer")
    assert "Quüx (1)" in str(admin.get(f"{case}history/"))
    path = f"people/{declined['person']}/erase/"
    assert "Bob Quux" in client_for(admin.user).get(f"/{path}").text
    admin.post(path, REPLACE)
    shown = str([admin.get(case), admin.get(f"{case}history/")])
    assert ("declined this life" in shown, "Bob" in shown, "Quüx" in shown) == (True, True, False)
    referred = Event.objects.get(case=other["id"], changes__has_key="reason")
    for change in ({"reason": [None, "x" * 500]}, {"reason": [None, ""], "age": [None, 1]}):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            Event.objects.filter(pk=referred.pk).update(changes=referred.changes | change)


def test_the_audit_log_follows_a_person_by_ids(issue, admin):
    path = issue(applicant="Robert Quux")
    issue(applicant="Quite Another")
    person = f"people/{admin.get(path)['person']}"
    twin = admin.post("people/", {"name": "Bob Quux"}, 201)["id"]
    admin.patch(f"{person}/", {"telephone": "0100"})
    admin.post(f"{person}/different/", {"other": twin})
    admin.post(f"{person}/merge/", {"other": twin})
    admin.post(f"{person}/part/", {"duplicate": twin})
    admin.patch(path, {"policyholder": {"name": "Quuxbank"}})
    admin.post(f"{person}/death/", {"date": DIED})
    claim = f"claims/{Claim.objects.get().pk}"
    admin.get(f"{claim}/")
    admin.patch(f"{claim}/", {"payees": [{"name": "Ann Quux", "share": 1}]})
    admin.delete(f"{person}/death/?comment=Quux")
    admin.post(f"{person}/erase/")

    def lines(subject):
        results = admin.get("audit/", subject=subject)["results"]
        return {(line["action"], line["subject"], line["detail"]) for line in results}

    of_the_claim = {("viewed", claim, f"/{claim}"), ("claim_changed", claim, "payees")}
    notice = ("event_recorded", path[:-1], "event 1: death_notice")
    assert lines(claim) >= {*of_the_claim, notice}
    assert lines(person) >= {
        *of_the_claim,
        ("viewed", person, f"/{person}"),
        ("person_changed", person, "telephone"),
        *((action, person, f"people/{twin}") for action in ("told_apart", "merged", "parted")),
        ("policy_changed", path[:-1], "policyholder"),
        ("death_notified", person, ""),
        ("death_withdrawn", person, ""),
        ("erased", f"cases/{admin.get(path)['case']}", ""),
    }
    assert len({subject for _, subject, _ in lines(person)}) == 4
    assert b"quux" not in admin.file("audit/export/").lower()
