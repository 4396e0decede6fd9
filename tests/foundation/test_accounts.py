import json
from datetime import timedelta
from types import SimpleNamespace

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client
from knox.models import AuthToken

from foundation.accounts import services, throttle, tokens
from foundation.accounts.models import User
from tests.foundation.signing_in import PASSWORD, sign_in
from tests.support import Api

CHOSEN = {"new_password1": PASSWORD, "new_password2": PASSWORD}


@pytest.fixture
def clock(monkeypatch):
    """The rate limit's clock, stopped 15 seconds into a minute."""
    clock = SimpleNamespace(now=615, time=lambda: clock.now)
    monkeypatch.setattr(throttle, "time", clock)
    return clock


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
