"""My work, listings, evidence, letters and the history."""

import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from foundation.storage.listing import names_in
from foundation.storage.models import files_in_use
from tests.support import MARX, body, pdf_text
from tests.underwriting.test_authority import CASE, DEBT, change, days_ago, opened
from tests.underwriting.test_cases import step
from underwriting.products import listing

PDF = b"%PDF-1.7 synthetic evidence"


@pytest.fixture
def office(admin):
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)


def attach(api, path, name, content, status=201):
    return api.send(f"{path}documents/", status, file=SimpleUploadedFile(name, content))


def references(work):
    return {name: [case["reference"] for case in cases] for name, cases in work.items() if cases}


def test_my_work(underwriter, senior, admin):
    large = {"sum_assured": 800000}
    opened(underwriter, reference="draft", follow_up=days_ago(0))
    step(underwriter, opened(underwriter, reference="any", **large), "refer")
    step(underwriter, opened(underwriter, reference="named", **large), "refer", to="admin")
    step(underwriter, opened(underwriter, reference="later"), "postpone", until=days_ago(-90))
    assert references(underwriter.get("me/work/")) == {"drafts": ["draft"], "follow_ups": ["draft"]}
    assert references(senior.get("me/work/")) == {"to_approve": ["any"]}
    assert references(admin.get("me/work/")) == {"to_approve": ["any", "named"]}


def test_a_reassigned_case_moves_desks_and_is_not_made_twice(underwriter, senior):
    key = {"Idempotency-Key": "once"}
    case = underwriter.post("cases/", CASE, 201, **key)
    assert "owner" in underwriter.refused(f"cases/{case['id']}/assign/", {"owner": "nobody"})
    underwriter.post(f"cases/{case['id']}/assign/", {"owner": "Senior"})
    assert (len(senior.get("me/work/")["drafts"]), underwriter.get("me/work/")["drafts"]) == (1, [])
    assert underwriter.post("cases/", CASE, 200, **key)["id"] == case["id"]


def test_a_changed_product_warns_and_the_address_can_still_be_corrected(underwriter, actuary):
    path = opened(underwriter)
    case = step(underwriter, path, "offer")
    actuary.patch(f"products/{case['product']}/", {"limits": {"max_age": 30}}, 201)
    case = change(underwriter, path, address="2 Synthetic Row")
    assert (case["status"], len(case["offers"])) == ("offered", 1)
    assert "before the product changed" in case["warnings"][-1]


def test_products_are_retired_chosen_first_or_kept_for_study(underwriter, actuary):
    assert next(iter(listing.choices())) == "Sample UK life"
    assert listing.choices()["HM net premiums"].endswith("(for study)")
    path = opened(underwriter)
    actuary.patch(f"products/{underwriter.get(path)['product']}/listing/", {"state": "study"})
    assert "only for study" in underwriter.get(path)["warnings"][0]
    product = f"products/{underwriter.get(path)['product']}/listing/"
    assert "is_default" in actuary.patch(product, {"is_default": True}, 400)["errors"]
    actuary.patch(product, {"is_default": True, "state": "on_sale"})
    assert next(iter(listing.choices())) == CASE["product"]
    assert actuary.patch(product, {"state": "retired"}) == {"state": "retired", "is_default": False}
    assert CASE["product"] not in listing.choices()
    assert "product" in underwriter.refused("cases/", CASE)
    assert "product" in underwriter.refused(f"{path}offers/", {})
    change(underwriter, path, address="3 Synthetic Row")


def test_a_debt_that_is_cut_off_is_not_said_to_run_off(underwriter):
    rounded = {"practical": {"fraction": 0.55, "yearly_fall": 0.02}}
    debt = underwriter.post("quotes/", MARX | DEBT | rounded)["debt"]
    assert debt["description"] == "a debt of 55%, falling by 2% a year to 7% in year 25, its last"


def test_evidence_is_checked_kept_and_erased(
    underwriter, senior, admin, django_capture_on_commit_callbacks
):
    path, macros = opened(underwriter), io.BytesIO()
    with zipfile.ZipFile(macros, "w") as archive:
        for name in ("word/document.xml", "word/vbaProject.bin"):
            archive.writestr(name, "")
    for name, content in (
        ("page.pdf", b"<html><script>"),
        ("report.html", PDF),
        ("macros.docx", macros.getvalue()),
        ("large.pdf", PDF + bytes(20 * 1024**2)),
    ):
        assert list(attach(underwriter, path, name, content, 400)["errors"]) == ["file"]
    document = f"{path}documents/{attach(underwriter, path, 'Zoë scan.PDF', PDF)['id']}/"
    response = senior.client.get(f"/api/v1/{document}")
    assert (body(response), response["Content-Disposition"][:11]) == (PDF, "attachment;")
    senior.delete(document, 403)
    senior.get(document.replace(path, opened(senior)), 404)
    assert [owner for _, owner, _ in files_in_use()].count("underwriting.Document") == 1
    with django_capture_on_commit_callbacks() as afterwards:
        admin.post(f"{path}erase/")
    afterwards[0]()
    assert (senior.get(f"{path}documents/"), list(names_in("documents"))) == ([], [])
    assert "Zo" not in str(senior.get(f"{path}history/"))
    attach(underwriter, path, "late.pdf", PDF, 409)


def test_the_letter_states_each_stage_and_is_kept_as_it_was(underwriter, admin, office):
    Image.new("RGB", (1200, 300), "navy").save(logo := io.BytesIO(), "JPEG")
    admin.send("office/logo/", 400, file=SimpleUploadedFile("logo.png", PDF))
    admin.send("office/logo/", 204, file=SimpleUploadedFile("logo.jpg", logo.getvalue()))
    rows = [{"amount": 100}, {"kind": "flat_extra", "amount": 5, "years": 3}]
    terms = {"product": "Sample UK life", "sex": "male", "frequency": "monthly"}
    path = opened(underwriter, {}, **terms, impairments=rows, exclusions=["Synthetic <sport>"])
    underwriter.post(f"{path}offers/usual/", {}, 201)
    case = step(underwriter, path, "offer")
    first = underwriter.file(f"{path}letter/")
    pages = PdfReader(io.BytesIO(first)).pages
    front = " ".join(pages[0].extract_text().split())
    for label, less in (("Each month, in years 1 to 3", 0), ("Each month, in years 4 to 25", 500)):
        paid = [f"{(each['quote']['premium'] - less) * 0.0875:.2f}" for each in case["offers"]]
        assert " ".join([label, *paid]) in front
    assert all(words in front for words in ("Synthetic <sport>", "Open until"))
    assert "Signed" in pages[-1].extract_text()
    assert (len(pages), len(pages[0].images)) == (2, 1)

    assert underwriter.file(f"{path}letter/") == first
    assert underwriter.get(path)["revision"] == case["revision"]
    change(underwriter, path, address="4 Synthetic Row")
    assert "4 Synthetic Row" in pdf_text(underwriter.file(f"{path}letter/"))
    kept = underwriter.get(f"{path}documents/")
    assert (len(kept), underwriter.file(f"{path}documents/{kept[0]['id']}/")) == (2, first)
    actions = [event["action"] for event in underwriter.get(f"{path}history/")]
    assert actions[-3:] == ["letter_kept", "changed", "letter_kept"]


@pytest.mark.parametrize(
    ("name", "more", "says"),
    [
        ("decline", {}, "cannot offer it"),
        ("postpone", {"until": "2099-03-01"}, "from 1 March 2099"),
    ],
)
def test_a_letter_of_refusal(underwriter, office, name, more, says):
    path = opened(underwriter)
    step(underwriter, path, name, comment="A private reason", **more)
    letter = pdf_text(underwriter.file(f"{path}letter/"))
    assert says in letter
    assert not [secret for secret in ("private", "First") if secret in letter]


def test_the_history_reads_as_sentences(underwriter):
    path = opened(underwriter, smoker=False, start_date="2030-01-02")
    change(underwriter, path, smoker=True, sum_assured="150k")
    first, _, last = (event["summary"] for event in underwriter.get(f"{path}history/"))
    assert "aged 40, non-smoker, applied for 100,000.00 of endowment cover for 25 years" in first
    assert last == (
        "junior changed the case. The smoking status went from non-smoker to smoker. "
        "The sum assured went from 100,000.00 to 150,000.00. Offer 1 was withdrawn."
    )


def test_notes_on_reading_a_table_are_for_actuaries(underwriter, actuary, client_for):
    life = {"product": "Sample UK life", "age": 40, "sex": "male", "plan": "term", "term": 20}
    pages = [
        client_for(each.user).post("/quote/", life | {"sum_assured": "100k"}).content
        for each in (underwriter, actuary)
    ]
    assert [b"read diagonally" in page for page in pages] == [False, True]


def test_a_letter_on_a_sample_is_a_specimen_until_it_is_put_on_sale(senior, actuary, office):
    request = CASE | {"product": "Sample UK life", "sex": "male"}
    case = senior.post("cases/", request, 201)
    path = f"cases/{case['id']}/"
    senior.post(f"{path}offers/", {"solve": "premium"}, 201)
    step(senior, path, "offer")
    assert "Specimen" in pdf_text(senior.file(f"{path}letter/"))
    actuary.patch(f"products/{case['product']}/listing/", {"state": "on_sale"})
    assert "Specimen" not in pdf_text(senior.file(f"{path}letter/"))
