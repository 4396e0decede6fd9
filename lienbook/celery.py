"""What ``celery -A lienbook worker`` looks for."""

from foundation.jobs.celery import app

__all__ = ["app"]
