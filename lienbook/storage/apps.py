import atexit

from django.apps import AppConfig

from lienbook.storage import sqlite


class Storage(AppConfig):
    name = "lienbook.storage"

    def ready(self) -> None:
        atexit.register(sqlite.checkpoint)
