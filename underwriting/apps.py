from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class Underwriting(AppConfig):
    name = "underwriting"

    def ready(self) -> None:
        from foundation.audit import changes, subjects
        from underwriting import audit_subjects

        post_migrate.connect(_install_ready_data, sender=self)
        changes.watch_settings(self.get_model("Thresholds"), "thresholds")
        subjects.register(audit_subjects.meant_by)


def _install_ready_data(**_: Any) -> None:
    from foundation.storage import migrated
    from underwriting.products import ready

    if migrated.is_current():  # Today's code cannot write to the tables of an earlier release.
        ready.install_ready()
