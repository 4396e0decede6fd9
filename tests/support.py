"""Helpers that tests share."""

import io
import json
import os
import shutil
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from tests import forked

ROOT = Path(__file__).resolve().parents[1]
MARX = {
    "table": "soa:257",
    "interest": 0.025,
    "age": 40,
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "rating": {"multiple": 2},
}


def lacking(what):
    """Skips the test, and names what it lacks. In CI nothing may be lacking."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}.")
    pytest.skip(f"needs {what}")


def program(*names, what):
    return next(filter(None, map(shutil.which, names)), None) or lacking(what)


def environment(home, **more):
    # Hundreds of processes are started, and none should have to compile the source again.
    ours = ("LIENBOOK_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "AWS_", "PYTHONDONTWRITEBYTECODE")
    outer = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return outer | {"PYTHONPATH": str(ROOT), "LIENBOOK_HOME": str(home), **more}


def lienbook(*arguments, home, stdin=None, **more):
    command = [sys.executable, "-m", "lienbook", *map(str, arguments)]
    return forked.run(command, env=environment(home, **more), text=stdin, timeout=120)


def pdf_text(content):
    from pypdf import PdfReader

    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()
    )


def workbook(content, **options):
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(content), **options)


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


class Api:
    """A REST client that asserts each status, and gives back the JSON."""

    def __init__(self, user, token):
        from django.test import Client

        self.user, self.client = user, Client(headers={"Authorization": f"Token {token}"})

    @classmethod
    def of(cls, user):
        from foundation.accounts import tokens

        return cls(user, tokens.issue(user)[1])

    def _answer(self, response, status):
        assert response.status_code == status, body(response)[:1000]
        return response.json() if response.content else None

    def call(self, method, path, data, status, **headers):
        text = (
            data if isinstance(data, str) else json.dumps(data, default=lambda d: float(Decimal(d)))
        )
        response = self.client.generic(
            method, f"/api/v1/{path}", text, "application/json", headers=headers
        )
        return self._answer(response, status)

    def get(self, path, status=200, **query):
        return self._answer(self.client.get(f"/api/v1/{path}", query), status)

    def post(self, path, data=None, status=200, **headers):
        return self.call("POST", path, {} if data is None else data, status, **headers)

    def patch(self, path, data, status=200):
        return self.call("PATCH", path, data, status)

    def delete(self, path, status=204):
        return self.call("DELETE", path, "", status)

    def refused(self, path, data, status=400):
        return self.post(path, data, status)["errors"]

    def send(self, path, status=202, **fields):
        fields = {name: json.dumps(v) if isinstance(v, dict) else v for name, v in fields.items()}
        return self._answer(self.client.post(f"/api/v1/{path}", fields), status)

    def file(self, path, **query):
        response = self.client.get(f"/api/v1/{path}", query)
        assert response.status_code == 200, body(response)[:1000]
        return body(response)

    def report(self, run, kind, **parameters):
        return self.post(f"valuations/{run['id']}/reports/", {"kind": kind, **parameters})

    def report_file(self, run, kind, **parameters):
        return self.file(f"reports/{self.report(run, kind, **parameters)['id']}/file/")
