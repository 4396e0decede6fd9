"""Finding claims."""

import django_filters
from django.db.models import BooleanField, Case, Exists, OuterRef, Q, QuerySet, When

from register.models import Claim, Referral
from terms.status import ClaimStatus
from underwriting.authority.names import searchable
from underwriting.cases.worklist import IdFilter, KeywordFilter

OPEN = "open"
_IS_UNPAID = Q(status__in=(ClaimStatus.ADMITTED, ClaimStatus.DECLINED), amount__gt=0)
# Still to be decided, or to be paid.
IS_OPEN = (Q(status=ClaimStatus.NOTIFIED) | _IS_UNPAID) & Q(is_historic=False)


def claims() -> QuerySet[Claim]:
    """Every claim, with ``is_open`` and ``is_referred``. The open come first, then the latest."""
    rows = Claim.objects.select_related("policy__case", "policy__person", "notified_by")
    rows = rows.annotate(
        is_open=Case(When(IS_OPEN, then=True), default=False, output_field=BooleanField()),
        is_referred=Exists(Referral.objects.filter(policy=OuterRef("policy"))),
    )
    return rows.order_by("-is_open", "-notified_on", "-pk")


def standing_for(person_id: int | None) -> QuerySet[Claim]:
    """The claims on a person's death, in the order of their policies."""
    rows = claims().filter(policy__person__in=[person_id]).exclude(status=ClaimStatus.WITHDRAWN)
    return rows.order_by("policy")


class ClaimFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(
        method="matching", label="Name or policy number", max_length=200
    )
    status = KeywordFilter(
        choices=[
            (OPEN, "To decide or to pay"),
            *((status.value, status.label) for status in ClaimStatus),
        ],
        empty_label="Any",
        method="having",
        label="Status",
    )
    person = IdFilter("policy__person")
    policy = IdFilter()

    def matching(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        for word in searchable(text).split():
            rows = rows.filter(policy__search_text__contains=word)
        return rows

    def having(self, rows: QuerySet, name: str, status: str) -> QuerySet:
        return rows.filter(IS_OPEN) if status == OPEN else rows.filter(status=status)
