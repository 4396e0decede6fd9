"""An admin requires a second factor, makes a token, and moves to single sign-on."""

import pytest

from tests.foundation.signing_in import app_code
from tests.provider import Provider
from tests.servers import Site


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    with Provider() as provider:
        variables = provider.variables | {"LIENBOOK_OIDC_NAME": "Synthetic ID"}
        with Site(tmp_path_factory.mktemp("site"), **variables) as running:
            running.provider = provider
            running.serve()
            yield running


def test_a_second_factor_a_token_and_single_sign_on(desk_of, site):
    desk = desk_of("ada", "admin")

    def look(name, audit=False):
        if audit or desk.screenshots:
            desk.look(name)

    desk.go("/users/")
    desk.visit("Signing in")
    look("signing-in-rule")
    desk.fill(second_factor="Everyone, with single sign-on too")
    desk.press("Save")
    desk.sees("Your office requires one")
    look("enrol", audit=True)
    key = desk.page.inner_text("#key")
    desk.fill(code=app_code(key))
    desk.press("Turn it on")
    look("recovery-codes")
    codes = desk.page.locator("#codes code").all_inner_texts()

    desk.go("/account/")
    desk.fill(expires_on="2020-01-01", read_only=True)
    desk.press("Make a token")
    desk.sees("Give a day from today")
    look("new-token")
    desk.fill(expires_on="")
    desk.press("Make a token")
    desk.sees("It is read-only, and never expires.")
    desk.go("/account/")
    look("account-tokens")

    site.provider.person["roles"] = ["admin"]
    desk.press("Connect to Synthetic ID")
    look("connect")
    desk.press("Go on to Synthetic ID")
    desk.sees("You now sign in with Synthetic ID.")
    desk.press("Sign out")
    look("sign-in-provider")
    desk.press("Sign in with Synthetic ID")
    look("code")
    desk.fill(code=codes[0])
    desk.press("Sign in")
    desk.go("/account/second-factor/")
    desk.sees("9 recovery codes left")
    look("second-factor")

    desk.go("/users/")
    look("users-signing-in")
    desk.page.locator("#content").get_by_role("link", name="ada").click()
    desk.sees("Subject at the provider")
    look("user-linked")
    desk.press("Reset the second factor")
    desk.sees("or with a password")
    desk.errors[:] = [each for each in desk.errors if not each.startswith(site.provider.url)]
