"""A role that the provider takes away is not kept by another user, a token or a session."""

from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db.models import F
from django.utils import timezone
from knox.models import AuthToken

from foundation.accounts import services
from foundation.accounts.models import User
from foundation.audit.models import Entry
from tests.foundation.signing_in import read_settings
from tests.foundation.test_sso import arrive, provider, running  # noqa: F401
from tests.support import Api

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture
def linked(make_user, provider):  # noqa: F811
    return Api.of(make_user("lin", "admin", subject="s-0"))


def admins():
    return set(User.objects.filter(role="admin").values_list("username", flat=True))


@pytest.mark.parametrize("subject", ["", "nobody"])
def test_a_linked_admin_makes_no_admin(linked, ann, client_for, subject):
    request = {"username": "spare", "role": "admin", "subject": subject}
    assert "lienbook user spare --role admin" in linked.refused("users/", request, 409)["role"][0]
    promotion = {"role": "admin", "subject": subject}
    assert "role" in linked.patch(f"users/{ann.pk}/", promotion, 409)["errors"]
    for path in ("/users/new/", f"/users/{ann.pk}/"):
        page = client_for(linked.user).post(path, request | {"full_name": "As typed"}).text
        assert "--role admin" in page
        assert 'value="As typed"' in page
    assert admins() == {"lin"}


def test_nor_a_link_or_a_token_for_another_admin(linked, admin, make_user, client_for):
    browser = client_for(linked.user)
    colleague = make_user("col", "admin", subject="s-2")
    tokens_before = AuthToken.objects.count()
    for other in (admin.user, colleague):
        for way_in in ("link", "tokens"):
            assert "lienbook user" in str(linked.refused(f"users/{other.pk}/{way_in}/", {}, 409))
            assert "lienbook user" in browser.post(f"/users/{other.pk}/{way_in}/").text
        page = browser.get(f"/users/{other.pk}/").text
        assert "Make a password link" not in page
        assert "Make a token" not in page
    assert AuthToken.objects.count() == tokens_before
    assert not Entry.objects.filter(action="link_made").exists()


def test_nor_frees_an_admin_from_the_provider(linked, admin, make_user):
    colleague = make_user("col", "admin", subject="s-2")
    assert "subject" in linked.patch(f"users/{colleague.pk}/", {"subject": ""}, 409)["errors"]
    for user, status in ((colleague, 200), (admin.user, 409)):
        linked.patch(f"users/{user.pk}/", {"is_active": False})
        linked.patch(f"users/{user.pk}/", {"is_active": True}, status)


def test_a_linked_admin_still_looks_after_other_users(linked, admin, ann):
    program = linked.post("users/", {"username": "reporting", "role": "actuary"}, 201)
    linked.post(f"users/{program['id']}/tokens/", status=201)
    linked.post(f"users/{linked.user.pk}/tokens/", status=201)
    linked.post(f"users/{ann.pk}/link/")
    for change in ({"full_name": "Ada"}, {"subject": "s-2"}, {"role": "actuary", "subject": ""}):
        linked.patch(f"users/{admin.user.pk}/", change)


def test_an_admin_whom_the_server_trusts_makes_admins(linked, admin, command):
    assert command("lin", "--emergency").exit_code == 0
    for name, asker in (("one", admin), ("two", linked)):
        made = asker.post("users/", {"username": name, "role": "admin"}, 201)
        asker.post(f"users/{made['id']}/link/")
        asker.post(f"users/{made['id']}/tokens/", status=201)


def test_a_token_does_not_rise_to_admin_with_its_user(linked, provider, make_user):  # noqa: F811
    """Or an admin could demote a colleague, make their token, and wait for them to sign on."""
    sam = make_user("sam", "admin", subject="s-1")
    linked.patch(f"users/{sam.pk}/", {"role": "actuary"})
    kept = Api(sam, linked.post(f"users/{sam.pk}/tokens/", status=201)["token"])
    provider.person["roles"] = ["admin"]
    assert "tokens are revoked" in arrive()[0].get("/account/").text
    kept.get("me/", 401)
    own = Api.of(sam)
    assert "tokens are revoked" not in arrive()[0].get("/account/").text
    own.get("users/")


def stay_away(days):
    absence = timedelta(days)
    User.objects.update(
        last_login=F("last_login") - absence, date_joined=F("date_joined") - absence
    )


@pytest.mark.parametrize(("setting", "days"), [("", 30), ("5", 5)])
def test_tokens_stop_when_their_user_stops_signing_on(
    provider,  # noqa: F811
    linked,
    actuary,
    settings,
    setting,
    days,
):
    settings.OIDC = read_settings(provider.variables | {"LIENBOOK_OIDC_TOKEN_DAYS": setting})
    arrive()
    sam = Api.of(User.objects.get(username="sam"))
    stay_away(days - 1)
    sam.get("me/")
    stay_away(1)
    for absent in (sam, linked):
        assert f"not signed on for {days} days" in str(absent.get("me/", 401))
    actuary.get("me/")
    arrive()
    sam.get("me/")


def test_a_session_ends_twelve_hours_after_its_sign_in_whatever_it_does():
    browser = arrive()[0]
    latest_end = timezone.now() + timedelta(hours=12)
    browser.get("/sso/")  # This writes to the session, as every message on a page does.
    assert latest_end - timedelta(minutes=1) < Session.objects.get().expire_date <= latest_end


def test_a_subject_of_null_gives_back_nothing(provider, admin):  # noqa: F811
    arrive()
    provider.person["roles"] = []
    arrive()
    sam = User.objects.get(username="sam")
    changed = admin.patch(f"users/{sam.pk}/", {"subject": None})
    assert (changed["subject"], changed["is_withdrawn"]) == ("s-1", True)


def test_a_change_to_a_user_does_not_undo_a_withdrawal_that_overtook_it(provider):  # noqa: F811
    arrive()
    opened = User.objects.get()
    provider.person["roles"] = []
    arrive()
    services.save_user(data={"full_name": "Sam"}, user=opened)
    assert User.objects.get().is_withdrawn
