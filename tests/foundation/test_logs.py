"""Logs give causes, and no personal data."""

import json
import logging

import pytest
from django.test import Client

from foundation import logs
from foundation.accounts import services
from tests.foundation.signing_in import PASSWORD, sign_in
from tests.stock import CASE


@pytest.fixture
def log(caplog):
    """What the site's own handler would write."""
    (handler,) = [each for each in logging.getLogger().handlers if each.name == "stderr"]
    return lambda: "\n".join(map(handler.format, caplog.records))


def test_a_crash_is_logged_without_the_applicant(underwriter, monkeypatch, log):
    def crash(*, data, **_):
        try:
            raise KeyError(data["birth_date"])
        except KeyError as error:
            raise RuntimeError(data["applicant"]) from error

    monkeypatch.setattr("underwriting.cases.editing.create_case", crash)
    underwriter.client.raise_request_exception = False
    answer = underwriter.post("cases/?search=Surname", CASE, 500)
    assert all(each in log() for each in ("/api/v1/cases/", "RuntimeError", "KeyError"))
    for private in (CASE["applicant"], CASE["birth_date"], "Surname"):
        assert private not in log() + json.dumps(answer)


def test_what_is_typed_at_sign_in_is_not_logged(ann, log):
    statuses = [sign_in("wrong", name=PASSWORD).status_code for _ in range(5)]
    assert statuses[-1] == 429
    assert PASSWORD not in log()


def test_a_sign_in_link_is_not_logged(ann, monkeypatch, log):
    link = services.sign_in_path(ann)
    monkeypatch.setattr("django.contrib.auth.views.PasswordResetConfirmView.get_user", None)
    assert Client(raise_request_exception=False).get(link).status_code == 500
    assert "/sign-in/" in log()
    assert link.split("/")[-2] not in log()


@pytest.mark.parametrize(
    ("error", "logged"),
    [
        (ModuleNotFoundError("No module named 'x'"), "ModuleNotFoundError: No module named 'x'"),
        (ConnectionRefusedError(111, "No"), "ConnectionRefusedError: [Errno 111] No"),
        (ValueError("Synthetic Applicant"), "ValueError"),
    ],
)
def test_a_cause_is_logged_unless_it_may_quote_data(error, logged):
    assert logs.cause(error) == logged
