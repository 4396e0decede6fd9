"""A second signer, and one final valuation in place of another."""

import pytest

from tests.cases import file_of
from tests.support import Api, pdf_text

ROW = {"plan": "whole_life", "issue_age": 35, "sum_assured": 1000, "issue_date": "2015-03-01"}
BOOK, CORRECTED = file_of([ROW]), file_of([ROW, ROW])
AT = {"date": "2025-12-31"}


def sign(who, run, status=200, **said):
    return who.post(f"valuations/{run['id']}/sign-off/", said, status)


@pytest.fixture
def colleague(admin, make_user):
    admin.call("PUT", "valuations/signing-rule/", {"second_signer": True}, 200)
    return Api.of(make_user("colleague", "actuary"))


def test_one_signer_is_enough_until_an_admin_says_otherwise(actuary, run_on):
    assert actuary.get("valuations/signing-rule/") == {"second_signer": False}
    signed = sign(actuary, run_on(BOOK, **AT))
    assert (signed["final_by"], signed["first_signed_by"]) == ("actuary", None)


def test_a_second_signer_must_be_someone_else(actuary, colleague, run_on):
    run = run_on(BOOK, **AT)
    assert sign(actuary, run)["final_at"] is None
    assert "not yet final" in pdf_text(actuary.report_file(run, "pdf"))
    sign(actuary, run, 409)
    signed = sign(colleague, run)
    assert (signed["first_signed_by"], signed["final_by"]) == ("actuary", "colleague")
    assert "and by colleague" in pdf_text(actuary.report_file(run, "pdf"))


def test_a_conflicting_final_must_be_superseded(actuary, run_on):
    first, second = run_on(BOOK, **AT), run_on(CORRECTED, **AT)
    sign(actuary, first)
    assert "Final" in pdf_text(actuary.report_file(first, "pdf"))
    assert "supersedes" in sign(actuary, second, 409)["errors"]
    assert "reason" in sign(actuary, second, 400, supersedes=[first["id"]])["errors"]
    assert (
        "supersedes" in sign(actuary, second, 400, supersedes=[second["id"]], reason="x")["errors"]
    )
    sign(actuary, second, supersedes=[first["id"]], reason="A policy was missing")
    old = actuary.get(f"valuations/{first['id']}/")
    assert (old["superseded_by"], old["totals"]) == (second["id"], first["totals"])
    assert "Superseded by valuation" in pdf_text(actuary.report_file(first, "pdf"))
    actuary.delete(f"valuations/{first['id']}/", 409)
    sign(actuary, run_on(BOOK, **AT), 400, supersedes=[first["id"]], reason="Again")


def test_other_dates_and_other_business_do_not_conflict(actuary, run_on):
    sign(actuary, run_on(BOOK, **AT))
    sign(actuary, run_on(BOOK, date="2024-12-31"))
    sign(actuary, run_on(BOOK.replace('"0"', '"B0"'), **AT))
    sign(actuary, run_on(BOOK, **AT), 409, separate_business=True)
    sign(actuary, run_on(CORRECTED, **AT), separate_business=True)


def test_both_signers_sign_the_same_supersession(actuary, colleague, run_on):
    first, second = run_on(BOOK, **AT), run_on(CORRECTED, **AT)
    for who, run in ((actuary, first), (actuary, second), (colleague, first)):
        sign(who, run)
    sign(colleague, second, 409)
    changed = sign(colleague, second, supersedes=[first["id"]], reason="Corrected")
    assert (changed["first_signed_by"], changed["final_at"]) == ("colleague", None)
    assert actuary.get(f"valuations/{first['id']}/")["superseded_by"] is None
    assert sign(actuary, second)["supersedes"] == [first["id"]]
    assert actuary.get(f"valuations/{first['id']}/")["superseded_by"] == second["id"]
