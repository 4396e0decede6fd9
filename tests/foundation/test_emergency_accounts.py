"""A linked user has no password, unless the server's own command allows it."""

import re

import pytest
from django.test import Client

from foundation.accounts import services
from foundation.accounts.models import User
from foundation.audit.models import Entry
from lienbook.cli import site
from tests.foundation.signing_in import PASSWORD, after_password, is_in, sign_in
from tests.support import Api


@pytest.fixture
def linked(ann, settings):
    """An admin who had a password before she was linked."""
    settings.OIDC = {"issuer": "https://id.invalid", "name": "Synthetic ID", "token_days": 30}
    return services.save_user(data={"role": "admin", "subject": "s-1"}, user=ann)


@pytest.fixture
def emergency(linked, command):
    assert command("ann", "--emergency").exit_code == 0
    return User.objects.get(pk=linked.pk)


def test_a_linked_admin_has_no_password(linked, client_for, command):
    assert sign_in().status_code == 403
    assert client_for(linked).get("/account/password/").status_code == 403
    for option in ("--link", "--password-stdin"):
        done = command("ann", option)
        assert done.exit_code != 0
        assert "--emergency" in done.output


@pytest.mark.parametrize("account", ["linked", "emergency"])
def test_no_page_or_route_makes_a_link_for_a_linked_admin(request, account, admin, client_for):
    ann = request.getfixturevalue(account)
    for asker in (Api.of(ann), admin):
        assert "--emergency" in asker.refused(f"users/{ann.pk}/link/", None, 409)["subject"][0]
        browser = client_for(asker.user)
        assert browser.post(f"/users/{ann.pk}/link/").status_code == 409
        assert "Make a password link" not in browser.get(f"/users/{ann.pk}/").text
    assert not Entry.objects.filter(action="link_made").exists()


@pytest.mark.parametrize("subject", ["", "s-2"])
def test_nobody_changes_their_own_subject(linked, admin, client_for, subject):
    path = f"users/{linked.pk}/"
    own = Api.of(linked)
    assert "your own" in own.patch(path, {"subject": subject}, 409)["errors"]["subject"][0]
    form = {"username": "ann", "role": "admin", "is_active": "on", "subject": subject}
    assert "your own subject" in client_for(linked).post(f"/{path}", form).text
    assert own.patch(path, {"full_name": "Ann"})["subject"] == "s-1"
    assert admin.patch(path, {"subject": subject})["subject"] == subject


def test_only_the_command_makes_an_emergency_account(linked, command):
    api = Api.of(linked)
    api.client.patch(f"/api/v1/users/{linked.pk}/", {"is_emergency": True}, "application/json")
    assert api.get("me/")["is_emergency"] is False
    command("ann", "--emergency")
    command("ann", "--token")
    assert api.patch(f"users/{linked.pk}/", {"full_name": "Ann"})["is_emergency"] is True
    assert is_in(after_password())
    assert Entry.objects.get(detail="ann: is_emergency from no to yes").channel == "command"


@pytest.mark.parametrize("change", [["--role", "actuary"], ["--subject", ""]])
def test_an_emergency_account_is_a_linked_admin(linked, admin, command, change):
    assert "Only an admin who is linked" in command("ann", "--emergency", *change).output
    stored = User.objects.get(pk=linked.pk)
    assert (stored.role, stored.subject, stored.is_emergency) == ("admin", "s-1", False)


@pytest.mark.parametrize("change", [{"role": "actuary"}, {"subject": "s-2"}, {"subject": ""}])
def test_an_emergency_account_does_not_come_back_with_its_role_or_link(emergency, admin, change):
    admin.patch(f"users/{emergency.pk}/", change)
    admin.patch(f"users/{emergency.pk}/", {"role": "admin", "subject": "s-1"})
    assert sign_in().status_code == 403


def test_ending_an_emergency_account_ends_its_password_and_sessions(emergency, command):
    session = after_password()
    assert command("ann", "--no-emergency").exit_code == 0
    assert not is_in(session)
    assert not User.objects.get(pk=emergency.pk).check_password(PASSWORD)


def test_an_office_whose_admins_are_all_linked_is_told_its_way_in(linked, command, capsys):
    site._print_way_in("http://testserver")
    arguments = re.search(r"lienbook user (.+)", capsys.readouterr().out)[1].split()
    link = re.search(r"http://[^/]+(/\S+)", command(*arguments).output)[1]
    browser = Client()
    chosen = dict.fromkeys(["new_password1", "new_password2"], "x7" * 9)
    browser.post(browser.get(link)["Location"], chosen)
    assert is_in(browser)
    assert services.first_admin() is None


def test_a_start_offers_its_link_to_an_admin_who_is_not_linked(linked, admin):
    assert services.first_admin() == admin.user


def test_a_linked_admins_password_works_again_without_the_provider(linked, settings):
    settings.OIDC = {}
    assert is_in(after_password())
