import atexit

from django.apps import AppConfig

from foundation.storage import sqlite


class Storage(AppConfig):
    name = "foundation.storage"

    def ready(self) -> None:
        atexit.register(sqlite.checkpoint)
