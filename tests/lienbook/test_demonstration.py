"""The demonstration office: what it has, what it keeps apart, and what its removal leaves."""

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from django.utils import timezone

from foundation.jobs import queue
from lienbook.demonstration import business
from lienbook.demonstration.models import Demonstration
from register.models import Claim, PolicyEvent
from tests.stock import BATCH, CASE
from tests.support import pdf_text
from underwriting.models import Case, Event
from valuation.models import Run
from valuation.runs import comparatives

OFFICE = "office/demonstration/"
OWN_CASE = CASE | {"product": business.PRODUCT, "sex": "male"}


@pytest.fixture
def make(admin, work, monkeypatch):
    monkeypatch.setattr("experience.studies.demo.SIZE", 200)

    def made():
        admin.post(OFFICE, status=202)
        work()
        queue.sweep()
        work()
        job = admin.get(OFFICE)["job"]
        assert job["status"] == "done", job["failure"]
        return job["made"]

    return made


def everything(settings):
    business_apps = ("accounts", "bases", "portfolios", "underwriting", "register", "valuation")
    business_apps += ("projections", "experience")
    rows = {
        model._meta.label: set(model.objects.values_list("pk", flat=True))
        for model in apps.get_models()
        if model._meta.app_label in business_apps
        and model.__name__ not in ("Thresholds", "SigningRule", "TokenDetails")
    }
    return rows, {each for each in settings.MEDIA_ROOT.glob("*/**/*") if each.is_file()}


def test_it_is_made_and_used_and_then_leaves_nothing(
    admin, actuary, make, work, run_on, settings, django_capture_on_commit_callbacks, monkeypatch
):
    monkeypatch.setattr(queue, "send", lambda *jobs: None)  # `work` finds them by their rows.
    real = run_on("policy_id,plan,issue_age,duration,sum_assured\n1,whole_life,40,3,9000\n")
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    before = everything(settings)
    made = make()
    states = {"draft", "referred", "offered", "accepted", "postponed", "declined"}
    assert set(Case.objects.values_list("status", flat=True)) == states
    assert Case.objects.get(pk=made["draft"]).offers.first().answer["profit"]
    assert comparatives.of(Run.objects.get(pk=made["later"])).previous == made["earlier"]
    claims = Claim.objects.filter(policy__person=made["person"]).order_by("pk")
    assert [(claim.status, len(claim.payees)) for claim in claims] == [("paid", 2), ("notified", 2)]
    later = {"id": made["later"]}
    assert admin.report(later, "movement", previous=made["earlier"])["status"] == "done"

    own = admin.post("cases/", OWN_CASE, 201)["id"]
    twin = admin.post("cases/", OWN_CASE | {"applicant": "Synthetic Twin"}, 201)["person"]
    admin.post(f"people/{admin.get(f'cases/{own}/')['person']}/merge/", {"other": twin})
    admin.send(f"cases/{own}/documents/", 201, file=SimpleUploadedFile("scan.pdf", b"%PDF-1.7"))
    admin.post(f"policies/{made['lapse']}/events/", {"kind": "reversal", "comment": "Slip"}, 201)
    offered = Case.objects.filter(status="offered").first()
    for paper in (f"cases/{offered.pk}/letter/", f"policies/{made['lapse']}/schedule/"):
        assert "Specimen" in pdf_text(admin.file(paper))
    changed = PolicyEvent.objects.get(kind="change")
    admin.file(f"policies/{changed.policy_id}/events/{changed.number}/endorsement/")
    admin.post(f"cases/{offered.pk}/assign/", {"owner": "actuary"})
    accepted = admin.post(f"cases/{offered.pk}/steps/", {"step": "accept", "offer": 1})
    today = {"date": str(timezone.localdate())}
    admin.post(f"cases/{offered.pk}/claim/", today | {"cause": "illness", "record": True})
    admin.post(f"policies/{made['lapse']}/referrals/", today | {"kind": "lapse"}, 201)
    admin.post("valuations/accepted/", today, 202)
    admin.post("projections/register/", {"assumptions": business.ASSUMPTIONS}, 202)
    admin.post(f"valuations/{made['later']}/variations/", {"mortality_shares": [1.1]}, 202)
    admin.patch(f"products/{made['product']}/", {"currency": "GBP"}, 201)
    assert admin.get("products/", name=business.PRODUCT)["results"][0]["currency"] == "XTS"
    admin.post(f"valuations/{made['earlier']}/sign-off/")
    again = {"portfolio": Run.objects.get(pk=made["later"]).portfolio_id, "table": "soa:253"}
    period = {"table": "soa:253", "from": "2020-01-01", "to": "2024-12-31"}
    for source in ({"register": True}, {"study": made["study"]}, again):
        admin.post("studies/", period | source, 202)
    work()

    mixed = {"portfolio": real["portfolio"], "basis": "HM at 4%", "previous": made["earlier"]}
    assert "demonstration" in admin.refused("valuations/", mixed)["previous"][0]
    marked = {"portfolio": real["portfolio"], "basis": "HM at 4%", "currency": "xts"}
    assert "currency" in admin.refused("valuations/", marked)
    admin.post(f"valuations/{real['id']}/sign-off/")
    rival = {"supersedes": [real["id"]], "reason": "A slip"}
    assert "supersedes" in admin.refused(f"valuations/{made['later']}/sign-off/", rival)

    with django_capture_on_commit_callbacks(execute=True):
        admin.post(f"policies/{accepted['policy']}/erase/")
        assert admin.delete(OFFICE, 200) == {"kept": []}
    assert everything(settings) == before


def test_real_business_and_the_demonstration_shut_each_other_out(admin, upload):
    book = upload("policy_id,plan,issue_age,duration,sum_assured\n1,whole_life,40,3,9000\n")
    admin.post(OFFICE, status=202)
    assert "here already" in admin.refused(OFFICE, {}, 409)["status"][0]
    assert "must remove it" in admin.refused("cases/", CASE, 409)["product"][0]
    takeover = {"portfolio": book["id"], "basis": "HM at 4%", "date": "2020-01-01"}
    assert "must remove it" in admin.refused("takeovers/", takeover, 409)["portfolio"][0]
    case = admin.post("cases/", OWN_CASE, 201)
    moved = {"revision": case["revision"], "product": CASE["product"]}
    assert "product" in admin.patch(f"cases/{case['id']}/", moved, 400)["errors"]
    admin.delete(OFFICE, 200)
    admin.post("cases/", CASE, 201)
    assert "of its own" in admin.refused(OFFICE, {}, 409)["status"][0]


def test_real_people_and_the_demonstration_shut_each_other_out(admin):
    admin.post(OFFICE, status=202)
    assert "must remove it" in admin.refused("people/", {"name": "Real One"}, 409)["name"][0]
    admin.delete(OFFICE, 200)
    admin.post("people/", {"name": "Real One"}, 201)
    assert "people of its own" in admin.refused(OFFICE, {}, 409)["status"][0]


def test_a_real_event_can_be_neither_marked_nor_deleted(senior):
    case = senior.post("cases/", CASE, 201)["id"]
    senior.post(f"cases/{case}/offers/", {"solve": "premium"}, 201)
    for step in ("offer", "accept"):
        senior.post(f"cases/{case}/steps/", {"step": step})
    policy = senior.get(f"cases/{case}/")["policy"]
    senior.post(f"policies/{policy}/events/", {"kind": "lapse", "date": "2023-03-01"}, 201)
    for rows in (Event.objects.filter(personal=None), PolicyEvent.objects.all()):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            rows.update(synthetic=True)
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            rows.delete()


def test_what_a_user_owns_is_never_removed_with_it(admin, work):
    admin.post(OFFICE, status=202)
    own = {"name": "Ours", "basis": "HM at 4%", "assumptions": business.ASSUMPTIONS}
    admin.post("products/", own, 201)
    file = SimpleUploadedFile("cases.csv", BATCH)
    batch = admin.send("batches/", file=file, product=business.PRODUCT)["id"]
    assert "Delete it first" in admin.delete(OFFICE, 409)["errors"]["status"][0]
    admin.delete(f"batches/{batch}/")
    assert business.ASSUMPTIONS in admin.delete(OFFICE, 200)["kept"][0]
    admin.post(OFFICE, status=202)


def test_a_worker_that_is_cut_off_leaves_no_case(admin, work, monkeypatch):
    def cut_off(**_):
        raise SystemExit

    monkeypatch.setattr("underwriting.cases.workflow.take_step", cut_off)
    admin.post(OFFICE, status=202)
    with pytest.raises(SystemExit):
        work()
    assert (Demonstration.objects.get().status, Case.objects.count()) == ("running", 0)
    admin.delete(OFFICE, 200)
    assert admin.get(OFFICE) == {"job": None, "obstacle": ""}


def test_only_an_admin_is_offered_it_until_it_is_dismissed(admin, actuary, client_for):
    browser = client_for(admin.user)
    assert 'id="welcome"' in browser.get("/").text
    assert 'id="welcome"' not in client_for(actuary.user).get("/").text
    assert 'id="welcome"' not in browser.post("/demonstration/dismiss/", follow=True).text
    browser.post("/demonstration/")
    assert 'id="synthetic"' in client_for(actuary.user).get("/cases/").text


def test_assumptions_that_a_user_has_changed_stay(admin):
    first = admin.post(OFFICE, status=202)["job"]["made"]["assumptions"]
    own = admin.patch(f"assumptions/{first}/", {"lapses": [0.2]}, 201)
    assert business.ASSUMPTIONS in admin.delete(OFFICE, 200)["kept"][0]
    assert admin.get(f"assumptions/{own['id']}/")["lapses"] == [0.2]


def test_the_synthetic_history_changes_no_table_and_no_assumptions(admin, work, monkeypatch):
    monkeypatch.setattr("experience.studies.demo.SIZE", 2000)
    admin.post("assumptions/", {"name": "Ours", "table": "soa:253", "interest": 0.03}, 201)
    study = f"studies/{admin.post('studies/demonstration/', status=202)['id']}/"
    work()
    for asked in ({"kind": "table"}, {"kind": "lapses", "assumptions": "Ours"}):
        asked["replaces"] = admin.post(f"{study}proposal/", asked)["replaces"]
        assert "synthetic" in admin.refused(f"{study}adopt/", asked, 409)["status"][0]
