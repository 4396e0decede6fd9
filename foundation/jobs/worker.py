"""The Celery worker, as a process of its own or as a thread beside the site."""

import logging
import threading
from pathlib import Path
from typing import Any

from celery import bootsteps, signals
from celery.worker import WorkController
from django.conf import settings
from django.db import OperationalError, connection
from kombu.exceptions import OperationalError as BrokerError

from foundation import logs
from foundation.jobs import express, presence
from foundation.jobs.celery import app, require_broker
from foundation.jobs.queue import sweep

logger = logging.getLogger(__name__)


class Sweeper(bootsteps.StartStopStep):
    """Every worker sweeps, so there is no scheduler whose death would leave jobs stranded."""

    def __init__(self, parent: Any, *, embedded: bool = False, **options: Any) -> None:
        super().__init__(parent, **options)
        self._stop = threading.Event()
        # With no Redis, a worker apart from the site gets no messages. It finds jobs by sweeping.
        self._is_deaf = not (settings.REDIS_URL or embedded)

    def start(self, parent: Any) -> None:
        threading.Thread(target=self._run, name="sweeper", daemon=True).start()

    def stop(self, parent: Any) -> None:
        self._stop.set()
        presence.leave()

    def _run(self) -> None:
        first = True
        while not self._stop.wait(0 if first else settings.JOB_STALE_SECONDS / 5):
            try:
                require_broker()
                presence.announce()
                sweep(resend_all=first or self._is_deaf)
                if settings.WORKER_ALIVE_FILE:
                    Path(settings.WORKER_ALIVE_FILE).touch()
            except BrokerError as error:
                logger.warning("The broker cannot be reached. %s", logs.cause(error))
            except OperationalError as error:
                logger.warning("The sweep cannot use the database. %s", logs.cause(error))
            except Exception:
                logger.exception("The sweep failed, and will be tried again.")
            finally:
                first = False
                connection.close()


app.steps["worker"].add(Sweeper)


@signals.worker_process_init.connect
def _start_express(**_: Any) -> None:
    """In each process that does jobs. Not in a parent that forks, which polars would hang."""
    express.start()


@signals.setup_logging.connect
def _keep_our_logging(loglevel: int | None = None, **_: Any) -> None:
    """Celery's own handler would log the messages of exceptions, which may quote data."""
    logging.getLogger().setLevel(loglevel or logging.WARNING)


def _worker(*, embedded: bool) -> WorkController:
    app.finalize()
    app.set_default()
    return WorkController(
        app=app,
        embedded=embedded,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )


def run() -> int:
    """Returns, with an exit status, only if the worker stops by itself."""
    worker = _worker(embedded=False)
    worker.start()
    return worker.exitcode or 1


def start_embedded() -> WorkController:
    worker = _worker(embedded=True)
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    return worker
