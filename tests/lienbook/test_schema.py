"""The OpenAPI schema, and requests that Schemathesis makes up from it."""

import json
from functools import partial

import pytest
import schemathesis
from django.core import signals
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given
from hypothesis import settings as hypothesis

from foundation.accounts import tokens
from portfolios.uploads import demo

EXAMPLES = 3
# The object that stands for {id} under each prefix, so that requests get past the look-up.
OBJECTS = {
    "tables": "table",
    "bases": "basis",
    "products": "product",
    "people": "person",
    "cases": "draft",
    "policies": "policy",
    "claims": "open_claim",
    "takeovers": "takeover",
    "batches": "batch",
    "portfolios": "portfolio",
    "valuations": "run",
    "reports": "report",
    "users": "user",
    "assumptions": "assumptions",
    "curves": "curve",
    "projections": "projection",
    "guides": "guide",
    "studies": "study",
}


def test_the_schema_is_valid_and_has_no_warnings(db, tmp_path):
    path = tmp_path / "schema.json"
    call_command("spectacular", validate=True, fail_on_warn=True, format="openapi-json", file=path)
    paths = json.loads(path.read_text())["paths"]
    promised = ("quotes", "tables", "bases", "products", "cases", "portfolios", "valuations")
    assert all("post" in paths[f"/api/v1/{name}/"] for name in promised)


@pytest.fixture
def application():
    """The real WSGI application, kept inside the test's transaction."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def test_made_up_requests_cause_no_server_error(admin, stock, application, monkeypatch):
    monkeypatch.setattr("portfolios.uploads.demo.portfolio", partial(demo.portfolio, 50))
    monkeypatch.setattr("experience.studies.demo.SIZE", 50)
    ids, headers = stock(admin), {"Authorization": f"Token {tokens.issue(admin.user)[1]}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application, headers=headers)
    seen, crashes = set(), []

    def send(case):
        if "id" in (case.path_parameters or {}):
            name = "accepted" if case.path.endswith(("claim/", "review/")) else None
            case.path_parameters["id"] = ids[name or OBJECTS[case.path.split("/")[3]]]
        with transaction.atomic():
            response = case.call(headers=headers)
            transaction.set_rollback(True)
        seen.add(response.status_code)
        if response.status_code >= 500:
            crashes.append((case.method, case.path, case.query, case.body))

    for found in schema.get_all_operations():
        for mode in schemathesis.GenerationMode:
            operation = found.ok()
            if mode.is_negative and not operation.body:
                continue

            @hypothesis(
                max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck
            )
            @given(operation.as_strategy(mode))
            def attempt(case):
                send(case)

            attempt()
    assert crashes == []
    assert {200, 201, 202, 204, 400} <= seen
    assert not seen & {401, 403, 429}
