from django.apps import AppConfig
from django.db.models.signals import post_delete


class Portfolios(AppConfig):
    name = "portfolios"

    def ready(self) -> None:
        from foundation.audit import changes
        from portfolios.calculations import undone

        changes.watch_settings(self.get_model("SigningRule"), "signing-rule")
        post_delete.connect(undone.forget_unneeded, self.get_model("Portfolio"))
