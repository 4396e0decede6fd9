"""One person with several policies, all entered long ago, for the tests of deaths and claims."""

from datetime import UTC, datetime

from register.models import Claim, Policy
from register.policies import notices

BORN = {"age": None, "birth_date": "1975-02-10"}
DIED = "2022-06-01"
PAYEES = [{"name": "Synthetic Heir", "share": 1}]


def row(path):
    return Policy.objects.get(pk=path.split("/")[1])


def long_ago(path):
    """The policy, as if its acceptance had been recorded when it started."""
    Policy.objects.filter(pk=row(path).pk).update(created_at=datetime(2015, 3, 1, tzinfo=UTC))
    return path


def notify(api, path, day=DIED, **more):
    return notices.notify_on(user=api.user, policy=row(path), data={"date": day, **more})


def claim_on(path):
    return Claim.objects.filter(policy=row(path)).first()


def claim_status(path):
    claim = claim_on(path)
    return claim and claim.status
