"""Which policies and events there were at one moment, so that a worker can read just those.

Neither kind of row changes in what is valued, so their ids are enough. A time would not do, since
a row is stamped before it is committed, and by the clock of whichever server wrote it.
"""

from datetime import date, datetime, time, timedelta

from django.db.models import F, Max, Q, QuerySet, Window
from django.db.models.functions import Lag
from django.utils import timezone

from foundation.records import record
from register.models import Policy, PolicyEvent

# A transaction that is still open holds one of the latest gaps. The older ones are never filled.
_MOST_GAPS = 100


@record
class Ids:
    """Every id up to ``last``, but those strictly between the ends of a gap.

    PostgreSQL gives out ids before their rows are committed, so a gap may yet be filled.
    """

    last: int
    gaps: list[tuple[int, int]]

    @property
    def condition(self) -> Q:
        condition = Q(pk__lte=self.last)
        for before, after in self.gaps:
            condition &= ~Q(pk__gt=before, pk__lt=after)
        return condition


@record
class Snapshot:
    policy_ids: Ids
    event_ids: Ids
    recorded_before: datetime | None = None

    @property
    def policies(self) -> QuerySet[Policy]:
        policies = Policy.objects.filter(self.policy_ids.condition)
        if self.recorded_before:
            return policies.filter(created_at__lt=self.recorded_before)
        return policies

    @property
    def holds_event(self) -> Q:
        if self.recorded_before:
            return self.event_ids.condition & Q(recorded_at__lt=self.recorded_before)
        return self.event_ids.condition

    @property
    def events(self) -> QuerySet[PolicyEvent]:
        return PolicyEvent.objects.filter(self.holds_event)


def take(recorded_by: date | None = None) -> Snapshot:
    """The register as it is now, less all that was recorded after a day."""
    recorded_before = None
    if recorded_by:
        next_day = min(recorded_by, date(9000, 1, 1)) + timedelta(1)
        recorded_before = timezone.make_aware(datetime.combine(next_day, time()))
    # Events come first, so that each one's policy is sure to be there.
    event_ids = _ids_of(PolicyEvent.objects.all())
    policy_ids = _ids_of(Policy.objects.all())
    return Snapshot(policy_ids=policy_ids, event_ids=event_ids, recorded_before=recorded_before)


def _ids_of(rows: QuerySet[Policy] | QuerySet[PolicyEvent]) -> Ids:
    last = rows.aggregate(last=Max("pk", default=0))["last"]
    paired = rows.filter(pk__lte=last).annotate(before=Window(Lag("pk", default=0), order_by="pk"))
    gaps = paired.filter(pk__gt=F("before") + 1).order_by("-pk").values_list("before", "pk")
    return Ids(last=last, gaps=list(gaps[:_MOST_GAPS]))
