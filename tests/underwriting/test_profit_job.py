"""A worker does the profit test, and a request is answered whatever becomes of the workers."""

from datetime import timedelta

import pytest
from django.utils import timezone
from pytest import approx

from foundation.jobs import queue, waiting
from foundation.jobs.models import AwaitedJob, Worker
from tests.underwriting.test_profit import BOOK, product, profit  # noqa: F401
from underwriting.quoting import profit_grid
from underwriting.views import profit_test

ASKED = {"plan": "term", "ages": [40], "terms": [25], "multiples": [1], "risk_discount": 0.025}
LONG_AGO = timezone.now() - timedelta(hours=2)


@pytest.fixture
def path(product):  # noqa: F811
    return f"products/{product(rate_book=BOOK)['id']}/profit-test/"


@pytest.fixture
def steps(monkeypatch):
    """Has "cell" added for each cell that is worked out."""
    steps = []
    cell = profit_grid._Tester.cell

    def counted(*arguments):
        steps.append("cell")
        return cell(*arguments)

    monkeypatch.setattr(profit_grid._Tester, "cell", counted)
    return steps


@pytest.fixture
def page(path, actuary, client_for, monkeypatch):
    monkeypatch.setattr(profit_test, "_SECONDS_BEFORE_PROGRESS", 0)
    client = client_for(actuary.user)
    form = client.get(f"/{path}").context["form"]
    typed = {name: form[name].value() for name in ("assumptions", "reserve_basis")}
    typed |= {"plan": "term", "sum_assured": "100000", "frequency": "yearly", "multiples": "0"}
    typed |= {"offer": "extra_premium", "risk_discount": "2.5", "ages": "40", "terms": "25"}
    return lambda headers=None, **more: client.get(f"/{path}", typed | more, headers=headers)


def assert_answered(actuary, path):
    (cell,) = actuary.post(path, ASKED)["cells"]
    assert cell["value"] == approx(profit(1100, payments=1), abs=0.01)
    assert not AwaitedJob.objects.exists()


def test_a_rest_client_waits_while_a_worker_does_it(path, actuary, worker_on_call, steps):
    worker_on_call.before = lambda: steps.append("asleep")
    assert_answered(actuary, path)
    assert steps == ["asleep", "cell"]


def test_it_is_answered_when_every_worker_is_busy(path, actuary, worker_on_call, steps):
    def let_time_pass():
        steps.append("asleep")
        AwaitedJob.objects.update(created_at=timezone.now() - waiting.PATIENCE)

    worker_on_call.is_busy = True
    worker_on_call.before = let_time_pass
    assert_answered(actuary, path)
    assert steps == ["asleep", "cell"]


def test_it_is_answered_when_the_only_worker_dies_at_it(path, actuary, worker_on_call):
    def die():
        AwaitedJob.objects.update(status="running", claim=1, heartbeat=LONG_AGO)
        Worker.objects.update(seen_at=LONG_AGO)

    worker_on_call.is_busy = True
    worker_on_call.before = die
    assert_answered(actuary, path)


def test_a_refusal_needs_no_worker(path, actuary, worker_on_call):
    worker_on_call.before = lambda: pytest.fail("It waited.")
    too_many = {"ages": list(range(20, 50)), "terms": list(range(5, 15))}
    errors = actuary.post(path, ASKED | too_many | {"multiples": [1, 2, 3]}, 400)["errors"]
    assert errors == {"ages": ["That is 900 cases. Ask for at most 600."]}


def test_the_page_shows_progress_and_then_keeps_its_answer(page, worker_on_call, work, steps):
    poll = {"HX-Request": "true"}
    assert "Waiting for a worker" in page().text
    assert 'id="progress"' in page(poll).text
    assert steps == []
    work()
    assert page(poll)["HX-Refresh"] == "true"
    assert f"{profit(1100, payments=1):,.2f}" in page().text
    assert 'id="grid"' in page(show="margin", cell="0").text
    assert steps == ["cell"]
    assert 'id="grid"' not in page(risk_discount="3").text

    AwaitedJob.objects.filter(status="done").update(finished_at=LONG_AGO)
    queue.sweep()
    assert [job.status for job in AwaitedJob.objects.all()] == ["queued"]


def test_the_page_shows_a_failure_and_can_try_again(page, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(profit_grid._Tester, "cell", lambda *_: 1 / 0)
        assert "unexpected error" in page().text
    AwaitedJob.objects.update(finished_at=timezone.now() - timedelta(minutes=1))
    assert 'id="grid"' in page().text
