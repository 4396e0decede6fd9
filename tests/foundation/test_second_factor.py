import time
from types import SimpleNamespace

import pytest
from axes.models import AccessAttempt
from django.test import Client
from django_otp.plugins.otp_static.models import StaticToken
from knox.models import AuthToken

from foundation.accounts import services, sessions
from foundation.accounts.models import User
from foundation.audit.models import Entry
from tests.foundation.signing_in import (
    CODE,
    ENROL,
    PASSWORD,
    after_password,
    app_code,
    codes_on,
    enrol,
    is_in,
    key_on,
    sign_in,
)
from tests.support import Api

CHOSEN = {"new_password1": "another synthetic phrase", "new_password2": "another synthetic phrase"}


@pytest.fixture
def phone(ann):
    key, codes = enrol(client := after_password())
    return SimpleNamespace(key=key, codes=codes, client=client)


@pytest.fixture
def require(admin):
    return lambda: admin.call("PUT", "office/signing-in/", {"second_factor": "passwords"}, 200)


@pytest.fixture
def later(monkeypatch):
    clock = SimpleNamespace(time=lambda: time.time() + sessions.RECENT_SECONDS + 1)
    return lambda: monkeypatch.setattr(sessions, "time", clock)


@pytest.fixture
def no_wait(settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = settings.OTP_STATIC_THROTTLE_FACTOR = 0


def with_code(code):
    (client := after_password()).post(CODE, {"code": code})
    return client


def by_link(user):
    user.refresh_from_db()
    client = Client()
    return client, client.post(client.get(services.sign_in_path(user))["Location"], CHOSEN)


def test_a_password_alone_signs_nobody_in(phone, heard):
    client = Client()
    assert sign_in(client=client, query_params={"next": "/cases/"})["Location"] == CODE
    assert (is_in(client), client.get(ENROL).status_code, heard) == (False, 302, [])
    assert client.post(CODE, {"code": app_code(phone.key, 1)})["Location"] == "/cases/"
    assert (is_in(client), heard) == (True, [("in", "ann")])


def test_enrolling_needs_a_code_from_the_app(ann):
    client = after_password()
    key = key_on(client.get(ENROL).text)
    for wrong in (app_code(key, 5), "abc", "１２３４５６", "1" * 5000, ""):
        page = client.post(ENROL, {"code": wrong}).text
        assert (key_on(page), ann.has_second_factor) == (key, False)
    assert key != key_on(after_password().get(ENROL).text)


def test_no_code_works_twice(ann, no_wait):
    client = after_password()
    key = key_on(client.get(ENROL).text)
    first, second = app_code(key), app_code(key, 1)
    spare = codes_on(client.post(ENROL, {"code": first}).text)[0]
    tried = (first, f"{second[:3]} {second[3:]}", second, spare.upper(), spare)
    assert [is_in(with_code(code)) for code in tried] == [False, True, False, True, False]


def test_recovery_codes_are_stored_hashed_and_can_be_replaced(phone, no_wait):
    stored = list(StaticToken.objects.values_list("token", flat=True))
    assert len(set(phone.codes)) == len(stored) == 10
    assert not {code.replace("-", "") for code in phone.codes} & set(stored)
    assert not codes_on(phone.client.post(ENROL, {"action": "codes", "code": "wrong"}).text)
    fresh = codes_on(phone.client.post(ENROL, {"action": "codes", "code": phone.codes[0]}).text)
    assert [is_in(with_code(code)) for code in (phone.codes[1], fresh[1])] == [False, True]


def test_a_wrong_code_makes_the_next_wait_from_any_address(phone, settings, heard):
    settings.OTP_TOTP_THROTTLE_FACTOR = 60
    with_code(app_code(phone.key, 9))
    client = after_password()
    page = client.post(CODE, {"code": app_code(phone.key, 1)}, REMOTE_ADDR="127.0.0.2")
    assert ("seconds, and try again" in page.text, is_in(client)) == (True, False)
    assert heard == [("failed", "ann")]


def test_five_wrong_codes_lock_the_name_though_the_password_is_given_again(phone, no_wait):
    waiting = after_password()
    statuses = [after_password().post(CODE, {"code": "nearly-it"}).status_code for _ in range(5)]
    assert statuses == [200] * 4 + [429]
    assert waiting.post(CODE, {"code": phone.codes[0]}).status_code == 429
    assert "nearly-it" not in str(AccessAttempt.objects.values().get())


@pytest.mark.parametrize("change", ["time", "password", "switched off", "reset"])
def test_a_half_done_sign_in_lapses(change, phone, ann, admin, later):
    client = after_password()
    {
        "time": later,
        "password": lambda: services.save_user(data={}, user=ann, password="x7" * 9),
        "switched off": lambda: admin.patch(f"users/{ann.pk}/", {"is_active": False}),
        "reset": lambda: admin.delete(f"users/{ann.pk}/second-factor/"),
    }[change]()
    assert client.post(CODE, {"code": phone.codes[0]})["Location"] == "/sign-in/"
    assert not is_in(client)


def test_a_one_time_link_still_needs_the_code(phone, ann):
    api, client = Api.of(ann), Client()
    form = client.get(link := services.sign_in_path(User.objects.get(pk=ann.pk)))["Location"]
    answer = client.post(form, CHOSEN | {"revoke_tokens": "on"})
    assert (answer["Location"], is_in(client)) == (CODE, False)
    api.get("me/")
    assert User.objects.get(pk=ann.pk).password == ann.password
    client.post(CODE, {"code": phone.codes[0]})
    assert is_in(client)
    api.get("me/", 401)
    assert User.objects.get(pk=ann.pk).check_password(CHOSEN["new_password1"])
    assert "no longer works" in Client().get(link).text
    assert "password set" in Entry.objects.filter(action="user_changed")[0].detail


def test_enrolling_ends_the_other_sessions(ann):
    other, own = after_password(), after_password()
    enrol(own)
    assert other.get("/api/v1/me/").status_code == 401
    assert (is_in(other), is_in(own)) == (False, True)


@pytest.mark.parametrize("way", ["open session", "password", "link"])
def test_whoever_must_enrol_can_do_nothing_else(way, ann, require):
    client = after_password()
    require()
    if way != "open session":
        client = after_password() if way == "password" else by_link(ann)[0]
    for path in ("/", f"/users/{ann.pk}/tokens/", "/account/password/", "/account/connect/"):
        assert client.post(path)["Location"] == ENROL
    assert client.get("/", headers={"HX-Request": "true"})["HX-Redirect"] == ENROL
    assert client.get("/api/v1/cases/").status_code == 403
    assert not AuthToken.objects.filter(user=ann).exists()
    enrol(client)
    assert is_in(client)


def test_a_browser_left_open_cannot_enrol(ann, later):
    client = after_password()
    key = key_on(client.get(ENROL).text)
    later()
    assert "Sign in again" in client.post(ENROL, {"code": app_code(key)}).text
    assert not ann.has_second_factor


def test_an_older_token_works_but_cannot_get_round_the_rule(require, ann):
    boss = Api.of(services.save_user(data={"role": "admin"}, user=ann))
    require()
    assert boss.get("me/")["has_second_factor"] is False
    boss.post(f"users/{ann.pk}/tokens/", status=403)
    boss.delete(f"users/{ann.pk}/second-factor/", 403)
    boss.call("PUT", "office/signing-in/", {"second_factor": "optional"}, 403)
    enrol(after_password())
    boss.post(f"users/{ann.pk}/tokens/", status=201)


def test_an_admin_resets_a_lost_second_factor(phone, ann, admin, client_for, require):
    require()
    assert admin.get(f"users/{ann.pk}/")["has_second_factor"] is True
    client_for(admin.user).post(f"/users/{ann.pk}/second-factor/reset/")
    assert ann.has_second_factor  # The admin is held to the rule too.
    admin.delete(f"users/{ann.pk}/second-factor/")
    assert phone.client.get("/")["Location"] == "/sign-in/?next=/"
    assert after_password().get("/")["Location"] == ENROL
    assert not StaticToken.objects.exists()


def test_removing_ones_own_needs_a_code(phone, ann, no_wait):
    phone.client.post(ENROL, {"action": "remove", "code": PASSWORD})
    assert ann.has_second_factor
    phone.client.post(ENROL, {"action": "remove", "code": phone.codes[0]})
    assert (ann.has_second_factor, is_in(phone.client)) == (False, True)


def test_an_unknown_rule_is_refused(admin):
    refusal = admin.call("PUT", "office/signing-in/", {"second_factor": "some"}, 400)
    assert list(refusal["errors"]) == ["second_factor"]
    assert admin.get("office/signing-in/") == {"second_factor": "optional"}
