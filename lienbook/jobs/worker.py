"""The Celery worker, as a process of its own or as a thread beside the site."""

import logging
import threading
from pathlib import Path
from typing import Any

from celery import bootsteps
from celery.worker import WorkController
from django.conf import settings
from django.db import connection

from lienbook.jobs.celery import app
from lienbook.jobs.tasks import sweep

logger = logging.getLogger(__name__)


class Sweeper(bootsteps.StartStopStep):
    """Every worker sweeps, so there is no scheduler whose death would leave jobs stranded."""

    def start(self, parent: Any) -> None:
        self._stop = threading.Event()
        threading.Thread(target=self._run, name="sweeper", daemon=True).start()

    def stop(self, parent: Any) -> None:
        self._stop.set()

    def _run(self) -> None:
        first = True
        while not self._stop.wait(0 if first else settings.JOB_STALE_SECONDS / 5):
            try:
                sweep(resend_all=first)
                if settings.WORKER_ALIVE_FILE:
                    Path(settings.WORKER_ALIVE_FILE).touch()
            except Exception:
                logger.exception("The sweep failed, and will be tried again.")
            finally:
                first = False
                connection.close()


app.steps["worker"].add(Sweeper)


def _worker() -> WorkController:
    """One job at a time, with no fork: polars and numpy bring their own threads."""
    app.finalize()
    app.set_default()
    return WorkController(
        app=app,
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )


def run() -> None:
    _worker().start()


def start_embedded() -> WorkController:
    worker = _worker()
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    return worker
