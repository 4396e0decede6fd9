"""The Celery app: on Redis if ``REDIS_URL`` is set, and else in memory for the embedded worker."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lienbook.settings")

# With emulated acknowledgements, one that fails while Redis is down keeps the worker's only
# prefetch slot for ever, and the worker takes no more messages.
_REDIS = {"socket_connect_timeout": 2, "ack_emulation": False}

app = Celery("lienbook", include=["lienbook.jobs.tasks", "lienbook.jobs.worker"])
app.conf.update(
    broker_url=os.environ.get("REDIS_URL") or "memory://localhost/",
    broker_transport_options=_REDIS if os.environ.get("REDIS_URL") else {"polling_interval": 0.05},
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # The sweep resends whatever is lost, so a message need not survive anything.
    task_acks_late=False,
    task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
    task_ignore_result=True,
    task_default_queue="lienbook",
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_redirect_stdouts=False,
)
