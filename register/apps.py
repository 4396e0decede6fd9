from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class Register(AppConfig):
    name = "register"

    def ready(self) -> None:
        from foundation.audit import changes, subjects
        from portfolios.uploads import supplied
        from register import audit_lines, audit_subjects, medical
        from register.for_cases import RegisterForCases
        from register.policies import books, referrals
        from underwriting import issued_policies
        from underwriting.models import PersonEvent

        post_migrate.connect(_finish_upgrade, sender=self)
        issued_policies.install(RegisterForCases())
        medical.install(referrals.may_decide)
        supplied.install(books.contents_of)
        changes.watch_additions(self.get_model("PolicyEvent"), audit_lines.event_saved)
        changes.watch_additions(PersonEvent, audit_lines.person_event_saved)
        subjects.register(audit_subjects.meant_by)


def _finish_upgrade(**_: Any) -> None:
    from foundation.storage import migrated
    from register import upgrading

    if migrated.is_current():  # Today's code cannot read the tables of an earlier release.
        upgrading.open_overlooked_claims()
