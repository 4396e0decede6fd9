"""Enrolling and signing in at a running site, as a browser would."""

import requests

from tests.foundation.signing_in import CODE, ENROL, PASSWORD, app_code, codes_on, key_on


def _post(browser, address, **data):
    browser.get(address)
    return browser.post(address, {"csrfmiddlewaretoken": browser.cookies["csrftoken"], **data})


def enrol(site):
    """The app's key and the recovery codes of a new user."""
    site.command("user", "ann", "--password-stdin", stdin=PASSWORD)
    with requests.Session() as browser:
        _post(browser, f"{site.url}/sign-in/", username="ann", password=PASSWORD)
        key = key_on(browser.get(site.url + ENROL).text)
        return key, codes_on(_post(browser, site.url + ENROL, code=app_code(key)).text)


def signs_in(site, code):
    with requests.Session() as browser:
        asked = _post(browser, f"{site.url}/sign-in/", username="ann", password=PASSWORD)
        assert asked.url == site.url + CODE
        return _post(browser, asked.url, code=code).url == f"{site.url}/"
