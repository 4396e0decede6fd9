from django.apps import AppConfig


class Audit(AppConfig):
    name = "foundation.audit"

    def ready(self) -> None:
        from foundation.audit import signals

        signals.connect()
