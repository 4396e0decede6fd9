import pytest
from django.urls import reverse

from lienbook.navigation import GROUPS, rows_for


@pytest.mark.parametrize("role", ["underwriter", "actuary", "admin"])
def test_a_role_is_shown_just_the_pages_that_it_may_open(role, make_user, client_for):
    browser = client_for(make_user("someone", role))
    for group in GROUPS:
        for page in group.pages:
            response = browser.get(address := reverse(page.route))
            assert response.status_code == (200 if role in group.roles else 403), address
            if role in group.roles:
                assert f'<a href="{address}" aria-current="true">{page.label}<' in response.text


@pytest.mark.parametrize(
    ("path", "current"),
    [
        ("/", ["My work"]),
        ("/cases/7/", ["Cases"]),
        ("/bases/7/", ["Set-up", "Bases"]),
        ("/bases/curves/7/", ["Set-up", "Yield curves"]),
        ("/reports/7/", ["Actuarial", "Valuations"]),
        ("/users/audit/", ["Admin", "Audit log"]),
        ("/account/", []),
    ],
)
def test_the_most_particular_page_is_marked(path, current):
    groups, pages = rows_for("admin", path)
    assert [link.label for link in (*groups, *pages) if link.is_current] == current
