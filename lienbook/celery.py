"""What ``celery -A lienbook worker`` looks for."""

from lienbook.jobs.celery import app

__all__ = ["app"]
