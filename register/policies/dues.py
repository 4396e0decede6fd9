"""The claims and maturities that were due and unpaid at a date, from a snapshot of the events."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from actuarial import InputError
from foundation.money import NIL
from portfolios.dues import DECIDED, DIED_BEFORE_START, MATURITY, NOTIFIED, Due
from register.models import Claim, Policy, PolicyEvent
from register.policies import claim_amounts
from register.policies.export import Extract
from register.policies.snapshot import Snapshot
from register.policies.timeline import Timeline
from terms.history import DEATH, NOTICE, PAYMENT, VOIDING
from terms.money import claims
from terms.status import COVERED, PolicyStatus
from underwriting.models import PersonEvent

_AT_ONCE = 2000


def dues_of(extract: Extract, policies: QuerySet[Policy]) -> list[Due]:
    """A line for each of these policies that has one, in order of their numbers."""
    day = extract.day
    lines = []
    for timeline in _timelines(extract.snapshot, policies.filter(_may_be_due(extract))):
        if timeline.has_claim and timeline.death_date and timeline.death_date <= day:
            line = _claim(timeline, extract)
        else:
            line = _maturity(timeline, day)
        if line:
            lines.append(line)
    lines += _died_before_start(extract, policies)
    return sorted(lines, key=lambda line: line.policy_id)


def _may_be_due(extract: Extract) -> Q:
    """Which policies are worth replaying. The summary is not trusted if events may move it."""
    every_event = PolicyEvent.objects.all()
    deaths = extract.snapshot.events.filter(kind__in=(NOTICE, DEATH), date__lte=extract.day)
    has_died = Q(pk__in=deaths.values("policy"))
    has_new_terms = Q(pk__in=every_event.filter(terms__isnull=False).values("policy"))
    is_covered = Q(status__in=[status.value for status in COVERED])
    may_have_stayed = is_covered | Q(pk__in=every_event.values("policy"))
    has_matured = Q(matures=True, ends_on__lte=extract.day) & may_have_stayed
    return has_died | has_new_terms | has_matured


def _timelines(snapshot: Snapshot, policies: QuerySet[Policy]) -> Iterator[Timeline]:
    by_policy = defaultdict(list)
    for event in snapshot.events.filter(policy__in=policies).order_by("number").iterator(_AT_ONCE):
        by_policy[event.policy_id].append(event)
    for policy in policies.prefetch_related("basis", "product", "claim").iterator(_AT_ONCE):
        yield Timeline(policy, by_policy[policy.pk])


def _claim(timeline: Timeline, extract: Extract) -> Due | None:
    """The claim for a death up to the day, unless it had been paid or nothing is payable."""
    assert timeline.death_date
    day = extract.day
    number = timeline.policy.number
    claim = getattr(timeline.policy, "claim", None)
    payment = timeline.latest_of(PAYMENT)
    # A death with no claim at all was recorded, and reversed, before claims were kept.
    if claim is None or claim.is_historic or (payment and payment.date <= day):
        return None
    decision = timeline.decision
    if decision is None:
        cause = _known_cause(timeline, claim, extract.snapshot)
        expected = claim_amounts.expected(timeline, timeline.death_date, cause)
        estimate = None
        if expected:
            estimate = expected.amount_payable + _still_held(timeline, day, expected.overpaid)
        return Due(number, NOTIFIED, timeline.death_date, estimate)
    amount = Decimal(decision.figures["amount"])
    is_refund = decision.kind == VOIDING and amount > 0
    decided = decision.figures.get("claim") or {}
    if is_refund or decided.get("already_paid"):
        amount += _still_held(timeline, day, Decimal(decided.get("overpaid") or 0))
    if not amount:
        return None
    return Due(number, DECIDED, timeline.death_date, amount)


def _known_cause(timeline: Timeline, claim: Claim, snapshot: Snapshot) -> str:
    """The claim's cause. If it has moved on since the snapshot, it is the one that was notified."""
    if not timeline.policy.events.exclude(snapshot.holds_event).exists():
        return claim.cause
    notice = timeline.latest_of(NOTICE)
    assert notice
    if notice.comment.startswith(f"{claims.CAUSES[claims.ACCIDENT]}."):
        return claims.ACCIDENT
    return ""


def _still_held(timeline: Timeline, day: date, overpaid: Decimal | None) -> Decimal:
    """What comes off the claim as paid in ignorance of the death, but was still held on the day."""
    later = [event for event in claim_amounts.paid_in_ignorance(timeline) if _paid_on(event) > day]
    paid_later = sum((Decimal(event.figures["amount"]) for event in later), NIL)
    return max(paid_later - (overpaid or NIL), NIL)


def _paid_on(event: PolicyEvent) -> date:
    """A maturity is dated at the end of the term, and says if it was paid later."""
    paid_on = event.figures.get("paid_on")
    return date.fromisoformat(paid_on) if paid_on else event.date


def _maturity(timeline: Timeline, day: date) -> Due | None:
    """The maturity, if it had fallen due by the day and had not been paid."""
    number = timeline.policy.number
    maturity = timeline.latest_of("maturity")
    if maturity and maturity.date <= day < _paid_on(maturity):
        return Due(number, MATURITY, maturity.date, Decimal(maturity.figures["amount"]))
    state = timeline.on(day)
    if state.status != PolicyStatus.DUE:
        return None
    try:
        return Due(number, MATURITY, state.since, claims.payable_at_maturity(state.contract))
    except InputError:
        return Due(number, MATURITY, state.since, None)


def _died_before_start(extract: Extract, policies: QuerySet[Policy]) -> Iterator[Due]:
    """The policies that stay in force since their person's death, being earlier, is no claim."""
    snapshot = extract.snapshot
    suspects = policies.filter(person__death_date__lt=F("start_date")).select_related("person")
    if snapshot.recorded_before:
        later = PersonEvent.objects.filter(
            action=PersonEvent.Action.DEATH_NOTIFIED, at__gte=snapshot.recorded_before
        )
        suspects = suspects.exclude(person__in=later.values("person"))
    for timeline in _timelines(snapshot, suspects):
        person = timeline.policy.person
        if person and person.death_date and timeline.on(extract.day).is_covered:
            yield Due(timeline.policy.number, DIED_BEFORE_START, person.death_date, None)
