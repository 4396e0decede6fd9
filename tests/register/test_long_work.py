"""A worker writes the register's rows, and they are those of the moment of the request."""

import hashlib
import io

import polars as pl
import pytest
from django.utils import timezone

from bases.basis import ready
from foundation.jobs import queue
from foundation.jobs.models import AwaitedJob
from portfolios.models import Portfolio
from register.models import PolicyEvent
from register.policies import export
from tests.register.test_policies import PRODUCT
from tests.register.test_takeovers import take_over  # noqa: F401

AT = {"date": "2019-02-28"}
ASSUMED = {"table": "soa:257", "interest": 0.03}
BOOK = "policy_id,plan,issue_age,issue_date,sum_assured\nT,whole_life,40,2010-01-01,50000\n"


def file_of(actuary, run):
    return actuary.file(f"portfolios/{run['portfolio']}/original/")


def statuses(content):
    return pl.read_csv(io.BytesIO(content)).select("policy_id", "status").rows()


@pytest.fixture
def replayed(monkeypatch):
    """The number of each policy whose events are replayed for a row."""
    numbers = []
    history_of = export.history_of

    def counted(policy, *events, **options):
        numbers.append(policy.number)
        return history_of(policy, *events, **options)

    monkeypatch.setattr(export, "history_of", counted)
    return numbers


@pytest.mark.parametrize(
    ("route", "more"), [("valuations/accepted/", {}), ("projections/register/", ASSUMED)]
)
def test_the_worker_writes_the_register_as_it_was_asked_for(
    issue, happens, actuary, work, client_for, replayed, route, more
):
    happens(issue(reference="A"), "lapse", "2018-03-01")
    later_lapsed = issue(reference="B")
    (run,) = actuary.post(route, AT | more, 202)
    assert (run["status"], replayed) == ("queued", [])
    assert actuary.get(f"portfolios/{run['portfolio']}/")["sha256"] == ""
    path = f"{route.split('/')[0]}/{run['id']}/"
    assert actuary.get(path)["status"] == "queued"
    for page in (path, f"portfolios/{run['portfolio']}/", "portfolios/"):
        assert client_for(actuary.user).get(f"/{page}").status_code == 200

    happens(later_lapsed, "lapse", "2018-03-01")
    issue(reference="C")
    work()
    content = file_of(actuary, run)
    assert statuses(content) == [("A", "lapsed"), ("B", "in_force")]
    portfolio = actuary.get(f"portfolios/{run['portfolio']}/")
    assert portfolio["sha256"] == hashlib.sha256(content).hexdigest()
    assert actuary.get(path)["status"] == "done"


def test_a_job_that_is_done_again_gives_the_same_file(issue, happens, actuary, work):
    policy = issue(reference="A")
    happens(policy, "lapse", "2018-03-01")
    (run,) = actuary.post("valuations/accepted/", AT, 202)
    work()
    first = file_of(actuary, run)
    happens(policy, "reversal", comment="A slip", event=1)
    # As if its worker had been killed just before it could save the file's name.
    queue.restart(Portfolio.objects.filter(pk=run["portfolio"]), original=None)
    work()
    assert file_of(actuary, run) == first


def test_an_event_that_was_not_yet_committed_stays_out(issue, happens, actuary, work, monkeypatch):
    """On PostgreSQL, a row can appear after one with a higher id."""
    slow, quick = issue(reference="A"), issue(reference="B")
    save = PolicyEvent.save

    def lapse(policy, pk):
        def save_with_id(event, *arguments, **options):
            event.pk = pk
            save(event, *arguments, **options)

        monkeypatch.setattr(PolicyEvent, "save", save_with_id)
        happens(policy, "lapse", "2018-03-01")

    lapse(quick, 1_000_002)
    (run,) = actuary.post("valuations/accepted/", AT, 202)
    lapse(slow, 1_000_001)
    work()
    assert statuses(file_of(actuary, run)) == [("A", "in_force"), ("B", "lapsed")]


def test_a_book_that_goes_before_the_worker_comes_fails_the_run(
    issue,
    upload,
    take_over,  # noqa: F811
    actuary,
    work,
    client_for,
):
    issue(reference="A")
    takeover = take_over(upload(BOOK))
    (run,) = actuary.post("valuations/accepted/", AT | {"basis": ready.MARX}, 202)
    actuary.delete(f"takeovers/{takeover['id']}/")
    work()
    failed = actuary.get(f"valuations/{run['id']}/")
    assert failed["status"] == "failed"
    assert "has been undone" in failed["failure"]["portfolio"][1]

    portfolio = f"portfolios/{run['portfolio']}/"
    actuary.get(f"{portfolio}original/", 409)
    for page in (portfolio, f"{portfolio}mapping/", f"valuations/{run['id']}/"):
        assert client_for(actuary.user).get(f"/{page}").status_code == 200
    actuary.delete(f"valuations/{run['id']}/")
    actuary.delete(portfolio)


def test_the_file_can_be_had_or_studied_straight_away(issue, actuary):
    issue(reference="A")
    (run,) = actuary.post("valuations/accepted/", AT, 202)
    assert statuses(file_of(actuary, run)) == [("A", "in_force")]
    (run,) = actuary.post("valuations/accepted/", AT, 202)
    period = {"from": "2016-01-01", "to": "2018-12-31", "basis": ready.MARX}
    actuary.post("studies/", period | {"portfolio": run["portfolio"]}, 202)


def test_a_closed_book_is_known_without_a_replay(issue, happens, actuary, replayed):
    actuary.post("products/", PRODUCT | {"name": "Euro", "currency": "EUR"}, 201)
    happens(issue(reference="A", product="Euro"), "lapse", "2018-03-01")
    issue(reference="B")

    def currencies(**request):
        runs = actuary.post("valuations/accepted/", request, 202)
        return [run["options"].get("currency") for run in runs]

    assert (currencies(**AT), replayed) == ([None, "EUR"], [])
    # Before its lapse it was open, so it takes its place by number.
    assert currencies(date="2018-02-28") == ["EUR", None]
    assert currencies(**AT, recorded_by=str(timezone.localdate())) == [None, "EUR"]


def test_a_worker_writes_the_export(issue, happens, actuary, replayed, worker_on_call):
    happens(issue(reference="A"), "lapse", "2018-03-01")
    worker_on_call.before = lambda: replayed.append("worker")
    assert statuses(actuary.file("policies/export/", **AT)) == [("A", "lapsed")]
    assert replayed == ["worker", "A"]
    assert not AwaitedJob.objects.exists()
