import html
import json
import re
import time

import pytest
import requests
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from joserfc import jwt
from joserfc.jwk import OctKey

from foundation.accounts import services, sessions
from foundation.accounts.models import User
from foundation.audit.models import Entry
from tests.foundation.signing_in import (
    CODE,
    ENROL,
    after_password,
    enrol,
    is_in,
    read_settings,
    sign_in,
)
from tests.provider import CLIENT, SECRET, Provider, new_key, unpadded
from tests.support import Api


@pytest.fixture(scope="module")
def running():
    with Provider() as provider:
        yield provider


@pytest.fixture
def provider(running, settings, db):
    running.reset()
    settings.OIDC = read_settings(running.variables)
    return running


def way_back(address):
    return requests.get(address, allow_redirects=False, timeout=5).headers["Location"]


def arrive(client=None, **query):
    """The browser, and the site's answer when it comes back from the provider."""
    client = client or Client()
    return client, client.get(way_back(client.get("/sso/", query)["Location"]))


def connecting(client):
    page = client.post("/account/connect/").text
    return way_back(html.unescape(re.search(r'href="(http[^"]+)"', page)[1]))


def me():
    return arrive()[0].get("/api/v1/me/").json()


def test_with_no_provider_the_pages_do_not_mention_one(ann, admin):
    assert "/sso/" not in Client().get("/sign-in/").text
    assert "connect" not in after_password().get("/account/").text
    assert "not set up" in str(admin.patch(f"users/{ann.pk}/", {"subject": "s-1"}, 400))


def test_a_new_underwriter_gets_the_starting_limits(provider, heard):
    provider.person["name"] = "Sam Synthetic"
    found = me()
    assert (found["username"], found["full_name"]) == ("sam", "Sam Synthetic")
    assert (found["sum_limit"], found["extra_mortality_limit"]) == (500_000, 200)
    assert (found["subject"], heard) == ("s-1", [("in", "sam")])
    assert not User.objects.get().has_usable_password()


@pytest.mark.parametrize(
    ("asked", "target"),
    [("/cases/?a=1", "/cases/?a=1"), ("//elsewhere.invalid/", "/"), ("/a\nb", "/")],
)
def test_it_leads_back_only_to_this_site(provider, asked, target):
    assert arrive(next=asked)[1]["Location"] == target


def test_the_subject_decides_who_it_is_and_a_name_never_does(provider, ann):
    first = me()["id"]
    provider.person["preferred_username"] = "ann"
    assert me()["id"] == first
    for names in ({"preferred_username": "ANN"}, {"email": "ann"}):
        provider.person = {"sub": "s-2", "roles": "admin", **names}
        client, answer = arrive()
        assert (answer.status_code, "s-2" in answer.text, is_in(client)) == (403, True, False)
    assert User.objects.count() == 2


def test_the_same_subject_at_another_issuer_is_someone_else(provider, ann):
    User.objects.update(sso_issuer="https://earlier.invalid", sso_subject="s-1")
    assert me()["username"] == "sam"


def test_a_user_connects_after_signing_in_and_then_needs_the_provider(provider, ann):
    client = after_password()
    assert client.get(connecting(client))["Location"] == "/account/"
    assert (me()["id"], sign_in().status_code) == (ann.pk, 403)
    provider.person["roles"] = ["admin"]
    assert (me()["role"], sign_in().status_code) == ("admin", 403)


def test_connecting_takes_nobody_elses_subject_and_needs_a_recent_sign_in(
    provider, ann, monkeypatch
):
    arrive()
    client = after_password()
    assert "linked to another user" in client.get(connecting(client)).text
    monkeypatch.setattr(sessions, "RECENT_SECONDS", -1)
    assert "Sign in again" in client.post("/account/connect/").text
    assert User.objects.get(pk=ann.pk).subject == ""


def test_an_admin_states_the_subject_and_takes_it_away(provider, ann, admin):
    admin.patch(f"users/{ann.pk}/", {"subject": "s-1"})
    assert me()["id"] == ann.pk
    assert (
        "ann"
        in admin.refused("users/", {"username": "b", "role": "admin", "subject": "s-1"})["subject"][
            0
        ]
    )
    admin.patch(f"users/{ann.pk}/", {"subject": ""})
    assert (me()["username"], sign_in().status_code) == ("sam", 302)


@pytest.mark.parametrize("roles", [None, [], ["clerk"], "administrator", {"admin": 1}, [["admin"]]])
def test_a_person_with_no_role_is_refused(provider, roles, heard):
    arrive()
    for subject in ("s-1", "s-2"):
        provider.person = {"sub": subject, "roles": roles}
        client, answer = arrive()
        assert ("no role" in answer.text, is_in(client)) == (True, False)
    assert (User.objects.count(), heard[1:]) == (1, [("failed", "sam"), ("failed", "")])


def test_the_role_follows_the_claim_and_a_demotion_brings_limits(provider, admin):
    admin.patch(f"users/{admin.user.pk}/", {"subject": "s-0"})
    seen = []
    for roles in (["actuary", "admin"], ["actuary"], ["underwriter"]):
        provider.person["roles"] = roles
        seen.append(me())
    expected = [("admin", None), ("actuary", None), ("underwriter", 500_000)]
    assert [(each["role"], each["sum_limit"]) for each in seen] == expected
    admin.patch(f"users/{seen[0]['id']}/", {"sum_limit": None, "extra_mortality_limit": None})
    assert me()["sum_limit"] is None


def test_the_last_admin_stays_one_until_there_is_another(provider, make_user):
    services.first_admin()
    provider.person["roles"] = ["admin"]
    arrive()
    provider.person["roles"] = ["actuary"]
    assert "You stay one" in arrive()[0].get("/users/").text
    make_user("second", "admin", subject="s-2")
    assert me()["role"] == "actuary"


def test_a_deactivated_user_stays_out(provider, admin):
    admin.patch(f"users/{me()['id']}/", {"is_active": False})
    client, answer = arrive()
    assert ("switched off" in answer.text, is_in(client)) == (True, False)


@pytest.mark.parametrize("claim", ["realm.groups", "https://a.invalid/groups", "groups"])
def test_the_claim_and_its_values_are_settings(provider, settings, claim):
    groups = ["cn=valuers,ou=life"]
    provider.person |= {"realm": {"groups": groups}, "https://a.invalid/groups": groups}
    provider.user_info = {"groups": groups}
    provider.metadata = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    more = {"LIENBOOK_OIDC_ROLE_CLAIM": claim, "LIENBOOK_OIDC_ACTUARIES": f"x; {groups[0]}"}
    settings.OIDC = read_settings(provider.variables | more)
    assert me()["role"] == "actuary"


def assert_refused(client, answer):
    assert (answer.status_code, is_in(client), User.objects.count()) == (403, False, 0)


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "https://elsewhere.invalid"},
        {"aud": "another"},
        {"aud": "another", "azp": CLIENT},
        {"aud": [CLIENT, "another"], "azp": "another"},
        {"exp": int(time.time()) - 90},
        {"exp": None},
        {"nonce": "another"},
        {"nonce": None, "nonce_supported": False},
        {"sub": None},
        {"sub": ""},
        {"sub": "s-1 "},
        {"sub": 1},
    ],
    ids=lambda claims: "-".join(claims),
)
def test_an_id_token_with_a_wrong_claim_is_refused(provider, claims):
    provider.person |= claims
    assert_refused(*arrive())


@pytest.mark.parametrize(
    "sign",
    [
        lambda claims: jwt.encode({"alg": "RS256", "kid": "only"}, claims, new_key()),
        lambda claims: jwt.encode({"alg": "HS256"}, claims, OctKey.import_key(SECRET)),
        lambda claims: "".join(
            f"{unpadded(json.dumps(part).encode())}." for part in ({"alg": "none"}, claims)
        ),
        lambda claims: "not a token",
        lambda claims: None,
    ],
    ids=["another key", "shared secret", "unsigned", "nonsense", "missing"],
)
def test_an_id_token_needs_the_providers_signature(provider, sign):
    provider.sign = sign
    assert_refused(*arrive())


def test_user_info_about_someone_else_is_refused(provider):
    provider.person["roles"], provider.user_info = None, {"sub": "s-2", "roles": ["admin"]}
    assert_refused(*arrive())


def test_the_way_back_works_once_and_only_in_the_browser_that_set_out(provider):
    own, other = Client(), Client()
    back = way_back(own.get("/sso/")["Location"])
    assert_refused(other, other.get(back))
    for wrong in (back, "/sso/callback/"):
        other.get("/sso/")
        assert_refused(other, other.get(wrong))
    assert [own.get(back).status_code for _ in range(2)] == [302, 403]


def test_a_refusal_at_the_provider_is_explained_however_often(provider):
    for _ in range(6):
        client = Client()
        answer = client.get(way_back(client.get("/sso/")["Location"]) + "&error=access_denied")
        assert "did not sign you in" in answer.text


def test_a_provider_that_is_down_or_set_up_wrongly_is_explained(provider, settings, caplog):
    settings.OIDC["client_secret"] = "wrong"
    assert_refused(*arrive())
    assert "invalid_client" in caplog.text
    for wrong in ({"issuer": "https://elsewhere.invalid"}, {"jwks_uri": "file:///keys"}):
        provider.metadata = wrong
        assert Client().get("/sso/").status_code == 403
    provider.is_down = True
    assert Client().get("/sso/").status_code == 503


def test_the_rule_says_whether_the_providers_word_is_enough(provider, admin):
    admin.call("PUT", "office/signing-in/", {"second_factor": "passwords"}, 200)
    client = arrive()[0]
    assert is_in(client)
    admin.call("PUT", "office/signing-in/", {"second_factor": "everyone"}, 200)
    assert client.get("/")["Location"] == ENROL
    codes = enrol(client)[1]
    client, answer = arrive()
    assert (answer["Location"], is_in(client)) == (CODE, False)
    client.post(CODE, {"code": codes[0]})
    assert is_in(client)


def test_a_link_is_no_way_round_the_provider(provider, ann, admin):
    link = services.sign_in_path(ann)
    admin.patch(f"users/{ann.pk}/", {"subject": "s-1"})
    assert "is linked to" in str(admin.post(f"users/{ann.pk}/link/", None, 409))
    client, chosen = Client(), dict.fromkeys(["new_password1", "new_password2"], "x7" * 9)
    form = client.get(link)["Location"]
    assert (client.post(form, chosen).status_code, is_in(client)) == (403, False)
    assert User.objects.get(pk=ann.pk).password == ann.password


@pytest.mark.parametrize(
    ("name", "value"),
    [("ISSUER", "http://a.invalid"), ("ISSUER", ""), ("CLIENT_ID", ""), ("CLIENT_SECRET", "")],
)
def test_a_bad_setting_is_named(running, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"LIENBOOK_OIDC_{name} (must|is needed)"):
        read_settings(running.variables | {f"LIENBOOK_OIDC_{name}": value})


@pytest.mark.parametrize("way_back_in", ["a role", "unlinking"])
def test_no_role_ends_every_way_in_until_it_is_given_back(provider, ann, make_user, way_back_in):
    services.save_user(data={"role": "admin", "subject": "s-1"}, user=ann, is_emergency=True)
    api, session = Api.of(ann), after_password()
    provider.person["roles"] = []
    arrive()
    assert is_in(session)  # She is the last admin.
    other = Api.of(make_user("second", "admin", subject="s-2"))
    arrive()
    assert (is_in(session), sign_in().status_code) == (False, 403)
    assert "no role" in str(api.get("me/", 401))
    assert other.patch(f"users/{ann.pk}/", {"subject": "s-1"})["is_withdrawn"]
    other.post(f"users/{ann.pk}/link/", None, 409)
    other.patch(f"users/{other.user.pk}/", {"role": "actuary"}, 400)
    provider.person["sub"] = "s-2"
    arrive()
    other.get("users/")  # One who is withdrawn is no successor.
    if way_back_in == "a role":
        provider.person |= {"sub": "s-1", "roles": ["admin"]}
        assert is_in(arrive()[0])
    else:
        services.save_user(data={"subject": ""}, user=ann)
    assert (api.get("me/")["role"], sign_in().status_code) == ("admin", 302)
    assert Entry.objects.filter(detail__contains="is_withdrawn").count() == 2


def test_the_log_says_why_a_sign_on_was_refused(provider):
    arrive()
    for subject in ("s-1", "s-2", "s-2"):
        provider.person = {"sub": subject, "roles": []}
        arrive()
    Client().get("/sso/callback/")
    assert list(Entry.objects.filter(action="sign_in_failed").values_list("user", "detail")) == [
        ("", "Single sign-on: it was old, or was not begun here."),
        ("", "Single sign-on: the provider gives no role."),
        ("sam", "Single sign-on: the provider gives no role."),
    ]


@pytest.mark.parametrize(
    ("variable", "role"),
    [("ADMINS", "admin"), ("ACTUARIES", "actuary"), ("UNDERWRITERS", "underwriter")],
)
def test_once_a_role_is_mapped_no_default_gives_one(provider, settings, variable, role):
    settings.OIDC = read_settings(provider.variables | {f"LIENBOOK_OIDC_{variable}": "staff"})
    provider.person["roles"] = ["admin", "actuary", "underwriter"]
    assert_refused(*arrive())
    provider.person["roles"].append("staff")
    assert me()["role"] == role


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_the_clients_id_and_secret_may_hold_any_character(provider, settings, method):
    provider.client_id = "urn:life:lien+book"
    provider.secret = "a+b/c=d %41:&é€"
    provider.metadata = {"token_endpoint_auth_methods_supported": [method]}
    settings.OIDC = read_settings(provider.variables)
    assert is_in(arrive()[0])


@pytest.mark.parametrize("claim", ["groups", "groups.names"])
def test_groups_that_are_left_out_withdraw_nothing(provider, settings, ann, caplog, claim):
    settings.OIDC["role_claim"] = claim
    api = Api.of(services.save_user(data={"subject": "s-1"}, user=ann))
    provider.person["_claim_names"] = {"groups": "src1"}
    provider.person["_claim_sources"] = {"src1": {"endpoint": f"{provider.url}/groups"}}
    client, answer = arrive()
    assert (answer.status_code, is_in(client)) == (403, False)
    assert api.get("me/")["role"] == "actuary"
    assert "left out your groups" in answer.text
    assert "_claim_names" in caplog.text
    assert "too many groups" in Entry.objects.get(action="sign_in_failed", user="ann").detail


def test_groups_that_are_left_out_do_not_matter_to_another_claim(provider):
    provider.person["_claim_names"] = {"groups": "src1"}
    assert me()["role"] == "underwriter"
    provider.person["roles"] = None
    arrive()
    assert User.objects.get().is_withdrawn


@pytest.mark.parametrize(
    ("roles", "setting"), [(None, "LIENBOOK_OIDC_ROLE_CLAIM"), (["clerk"], "LIENBOOK_OIDC_ADMINS")]
)
def test_the_servers_log_says_why_there_is_no_role(provider, caplog, roles, setting):
    provider.person |= {"roles": roles, "email": "sam@example.com"}
    assert_refused(*arrive())
    assert setting in caplog.text
    assert "'roles'" in caplog.text
    assert "sam@example.com" not in caplog.text
