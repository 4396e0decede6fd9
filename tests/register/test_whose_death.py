"""Faults that the random office found, each by its shortest way."""

import pytest
from django.core.exceptions import PermissionDenied

from register.models import Policy
from register.people import merging
from register.policies import notices
from tests.underwriting.test_authority import days_ago
from underwriting.authority.names import look_alike
from underwriting.authority.settings import save_thresholds


def test_names_look_alike_though_a_first_letter_sorts_them_differently():
    assert look_alike("Ann Exampel", "Nan Example")
    assert look_alike("Catherine Jonson", "Katherine Johnson")
    assert not look_alike("Ann Example", "Bob Sample")


@pytest.fixture
def twice(issue):
    """Two policies, on two records of one life."""
    paths = [issue({}, applicant=name) for name in ("Ann Example", "Nan Example")]
    return paths, *(policy.person for policy in Policy.objects.order_by("pk"))


def test_a_merge_gives_no_way_to_withdraw_another_s_notice(twice, underwriter, senior):
    _, first, second = twice
    notices.notify(user=senior.user, person=second, data={"date": days_ago(0)})
    merging.merge(user=underwriter.user, person=first, data={"other": second.pk})
    with pytest.raises(PermissionDenied, match="by senior"):
        notices.withdraw(user=underwriter.user, person=first, data={"comment": "Alive"})


def test_reversing_one_s_own_claim_leaves_another_s_notice(twice, happens, underwriter, senior):
    (path, _), first, second = twice
    save_thresholds(data={"early_claim_months": 0})
    happens(path, "death", days_ago(0), by=underwriter, cause="illness")
    notices.notify(user=senior.user, person=second, data={"date": days_ago(0)})
    merging.merge(user=underwriter.user, person=first, data={"other": second.pk})
    underwriter.post(f"{path}events/", {"kind": "reversal", "comment": "A slip"}, 201)
    assert [policy.claim.status for policy in Policy.objects.all()] == ["notified", "notified"]
