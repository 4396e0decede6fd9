import json
import logging
import os
import re
import subprocess
import sys
from datetime import timedelta
from types import SimpleNamespace

import pytest
from axes.models import AccessAttempt
from django.contrib.staticfiles import finders
from django.core.management import call_command
from django.db.models import F
from django.test import Client
from knox.models import AuthToken

from foundation.accounts import services, throttle, tokens
from foundation.accounts.models import User
from lienbook import home
from tests.site.conftest import CASE
from tests.support import ROOT, Api, environment

PASSWORD = "a long synthetic phrase"
CHOSEN = {"new_password1": PASSWORD, "new_password2": PASSWORD}


@pytest.fixture
def ann(db):
    return services.save_user(data={"username": "ann", "role": "actuary"}, password=PASSWORD)


@pytest.fixture
def clock(monkeypatch):
    """The rate limit's clock, stopped 15 seconds into a minute."""
    clock = SimpleNamespace(now=615, time=lambda: clock.now)
    monkeypatch.setattr(throttle, "time", clock)
    return clock


def sign_in(password=PASSWORD, name="ann", **options):
    return Client().post("/sign-in/", {"username": name, "password": password}, **options)


def test_five_failures_lock_a_user_out_for_a_quarter_of_an_hour(ann):
    assert [sign_in("wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    assert sign_in().status_code == 429
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert sign_in().status_code == 302


def test_a_success_starts_the_count_again(ann):
    attempts = (["wrong"] * 4 + [PASSWORD]) * 2
    assert [sign_in(each).status_code for each in attempts] == ([200] * 4 + [302]) * 2


def test_a_lock_out_spares_colleagues_and_an_admin_can_lift_it(ann, admin):
    services.save_user(data={"username": "bob", "role": "actuary"}, password=PASSWORD)
    for _ in range(5):
        sign_in("wrong")
    assert (sign_in().status_code, sign_in(name="bob").status_code) == (429, 302)
    admin.post(f"users/{ann.pk}/link/")
    assert sign_in().status_code == 302


def test_a_failed_sign_in_does_not_store_the_password(ann):
    sign_in("nearly-the-phrase")
    assert "nearly-the-phrase" not in str(AccessAttempt.objects.values().get())


def test_a_sign_in_link_works_once(make_user):
    link, first = services.sign_in_path(make_user("ann", "actuary")), Client()
    assert first.post(first.get(link)["Location"], CHOSEN)["Location"] == "/"
    assert first.get("/valuations/").status_code == 200
    second = Client()
    assert b"new_password1" not in second.get(link, follow=True).content
    assert second.get("/valuations/").status_code == 302


def test_signing_in_never_leads_to_another_site(ann):
    assert sign_in(query_params={"next": "https://elsewhere.invalid/"})["Location"] == "/"


def test_a_session_cannot_write_without_the_csrf_token(admin):
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin.user, "django.contrib.auth.backends.ModelBackend")
    assert client.get("/api/v1/me/").status_code == 200
    for path in (f"/users/{admin.user.pk}/tokens/", f"/api/v1/users/{admin.user.pk}/tokens/"):
        assert client.post(path).status_code == 403


def test_each_user_has_a_limit_that_pages_and_rest_share(
    settings, clock, actuary, underwriter, client_for
):
    settings.REQUESTS_A_MINUTE = 3
    browser = client_for(actuary.user)
    asked = [(browser, "/account/"), (actuary.client, "/api/v1/me/")] * 3
    answers = [client.get(path) for client, path in asked]
    assert [each.status_code for each in answers] == [200] * 3 + [429] * 3
    assert {each["Retry-After"] for each in answers[3:]} == {"45"}
    assert underwriter.get("me/")["username"] == "junior"
    clock.now += 45
    assert actuary.get("me/")["username"] == "actuary"


@pytest.mark.parametrize(
    ("path", "headers", "usual"),
    [
        ("/account/", {}, 302),
        ("/api/v1/me/", {"Authorization": "Token wrong"}, 401),
        ("/api/v1/me/", {}, 401),
    ],
)
def test_a_stranger_has_120_requests_a_minute(db, clock, path, headers, usual):
    client = Client(headers=headers)
    assert [client.get(path).status_code for _ in range(121)] == [usual] * 120 + [429]
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize(("behind_proxy", "address"), [(False, "127.0.0.1"), (True, "127.0.0.3")])
def test_only_the_proxy_can_say_where_a_request_is_from(settings, rf, behind_proxy, address):
    settings.BEHIND_PROXY = behind_proxy
    request = rf.get("/", headers={"X-Forwarded-For": "127.0.0.2, 127.0.0.3"})
    assert throttle.client_address(request) == address


def test_the_content_security_policy_allows_only_the_site_itself(db):
    response = Client().get("/sign-in/")
    rules = [rule.split() for rule in response["Content-Security-Policy"].split(";")]
    policy = {name: set(sources) for name, *sources in rules}
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == {"'none'"}
    assert policy["script-src"] == policy["style-src"] == policy["form-action"] == {"'self'"}
    assert set().union(*policy.values()) <= {"'none'", "'self'", "data:"}
    assert response["X-Content-Type-Options"] == "nosniff"


def test_the_api_docs_use_only_local_files(underwriter, client_for):
    page = client_for(underwriter.user).get("/api/docs/").content.decode()
    assets = re.findall(r'<(?:script|link|img)\b[^>]*(?:src|href)="([^"]+)"', page)
    assert any("swagger-ui-bundle" in each for each in assets)
    assert [each for each in assets if not finders.find(each.removeprefix("/static/"))] == []
    assert not re.search(r"https?://|<script(?![^>]*\bsrc=)", page)


def test_a_token_is_stored_hashed_and_is_shown_once(admin, ann):
    made = admin.post(f"users/{ann.pk}/tokens/", status=201)
    secret = made["token"].removeprefix(made["key"])
    assert len(secret) >= 40
    assert secret not in str(AuthToken.objects.filter(user=ann).values().get())
    assert secret not in json.dumps(admin.get(f"users/{ann.pk}/tokens/"))
    assert Api(ann, made["token"]).get("me/")["username"] == "ann"
    Api(ann, AuthToken.objects.get(user=ann).digest).get("me/", 401)
    admin.delete(f"users/{ann.pk}/tokens/{made['key']}/")
    assert Api(ann, made["token"]).get("me/", 401)["errors"]


@pytest.mark.parametrize("token", ["", "two words", "é" * 64, "0" * 5000])
def test_a_malformed_token_is_refused(db, token):
    assert Api(None, token).get("me/", 401)["errors"]


def test_a_deactivated_user_loses_both_token_and_session(admin, ann, client_for):
    api, browser = Api(ann, tokens.issue(ann)[1]), client_for(ann)
    admin.patch(f"users/{ann.pk}/", {"is_active": False})
    api.get("me/", 401)
    assert (browser.get("/account/").status_code, sign_in().status_code) == (302, 200)


def test_the_last_admin_cannot_be_removed(admin):
    for change in ({"role": "actuary"}, {"is_active": False}):
        refusal = admin.patch(f"users/{admin.user.pk}/", change, 400)
        assert "only active admin" in refusal["errors"]["role"][0]


def test_there_is_no_default_user_or_password(db):
    assert not User.objects.exists()
    assert not services.first_admin().has_usable_password()


def test_each_installation_makes_a_private_key_of_its_own(tmp_path_factory):
    here, there = tmp_path_factory.mktemp("here"), tmp_path_factory.mktemp("there")
    key = home.secret_key(here)
    assert len(key) >= 50
    assert key == home.secret_key(here) != home.secret_key(there)
    if os.name == "posix":
        assert (here / "secret-key").stat().st_mode & 0o077 == 0


def test_djangos_deployment_check_is_clean_behind_https(tmp_path):
    done = subprocess.run(
        [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING"],
        env=environment(tmp_path, LIENBOOK_URL="https://lienbook.invalid"),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "no issues (0 silenced)" in done.stdout


def test_migrations_match_the_models(db, capsys):
    call_command("makemigrations", check=True, dry_run=True)
    assert "No changes" in capsys.readouterr().out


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
