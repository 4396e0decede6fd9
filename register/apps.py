from django.apps import AppConfig


class Register(AppConfig):
    name = "register"

    def ready(self) -> None:
        from foundation.audit import changes, subjects
        from portfolios.uploads import supplied
        from register import audit_lines, audit_subjects
        from register.for_cases import RegisterForCases
        from register.policies import books
        from underwriting import issued_policies

        issued_policies.install(RegisterForCases())
        supplied.install(books.rows_of)
        changes.watch_additions(self.get_model("PolicyEvent"), audit_lines.event_saved)
        subjects.register(audit_subjects.meant_by)
