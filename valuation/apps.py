from django.apps import AppConfig


class ValuationConfig(AppConfig):
    name = "valuation"

    def ready(self) -> None:
        from underwriting.signals import impairments_erased
        from valuation.studies.erasure import forget_impairments

        impairments_erased.connect(forget_impairments)
