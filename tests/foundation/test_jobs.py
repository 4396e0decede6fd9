import threading

import pytest

from foundation.jobs import presence
from foundation.jobs.models import Worker


def test_a_job_s_page_says_when_no_worker_is_taking_it(actuary, stock, client_for):
    ids, browser = stock(actuary), client_for(actuary.user)
    pages = [
        f"/valuations/{ids['queued']}/",
        f"/valuations/compare/?runs={ids['run']},{ids['queued']}",
    ]
    assert all(b"No worker is taking jobs" in browser.get(page).content for page in pages)
    presence.announce()
    assert not any(b"No worker" in browser.get(page).content for page in pages)


@pytest.mark.django_db
def test_a_sweep_that_comes_after_the_stop_does_not_bring_the_worker_back(monkeypatch):
    monkeypatch.setattr(presence, "_has_left", threading.Event())
    presence.announce()
    assert Worker.alive().count() == 1
    presence.leave()
    presence.announce()
    assert not Worker.objects.exists()
