"""Writing an event that has been allowed, with all that follows from it on its own policy."""

from foundation import words
from foundation.accounts.models import User
from foundation.records import as_json
from register.models import PolicyEvent, PolicyNote
from register.policies import claim_rows, reminders
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import DEATH
from terms.money import claims
from terms.money.figures import Claim
from underwriting.cases import history
from underwriting.cases.claims import event_without_working, without_working
from underwriting.models import Case


def append(
    timeline: Timeline,
    request: Request,
    result: EventResult,
    user: User,
    approved_by: User | None = None,
) -> PolicyEvent:
    """The new event on a policy that is locked."""
    policy = timeline.policy
    figures = result.figures
    undone = timeline.last_event if request["kind"] == REVERSAL else None
    stored_figures = as_json(figures)
    if policy.erased_at:
        stored_figures = event_without_working(stored_figures)
    event = policy.events.create(
        number=len(timeline.all_events) + 1,
        kind=request["kind"],
        date=figures.date,
        status=figures.status,
        terms=result.cells,
        figures=stored_figures,
        reminder=reminders.moved(policy, request, figures.date),
        reverses=undone,
        user=user,
        approved_by=approved_by,
        takeover=policy.takeover if request.get("by_takeover", 0) == policy.takeover else None,
    )
    event.refresh_from_db()
    note = _note_on(request)
    if note and not policy.erased_at:
        PolicyNote.objects.create(event=event, text=note, reason=request.get("reason", ""))
    after = Timeline(policy, [*timeline.all_events, event])
    reminders.follow(policy, timeline.events, after.events)
    after.summarise()
    policy.revision += 1
    policy.save()
    claim_rows.follow(after, request, user)
    if policy.case and (undone or event).kind == DEATH:
        note_death(policy.case, user, figures.claim)
    return event


def _note_on(request: Request) -> str:
    """The words that erasure removes: the cause of a death, the reason and the comment."""
    cause = f"{claims.CAUSES[request['cause']]}." if request.get("cause") else ""
    parts = [cause, request.get("reason", ""), request.get("comment", "")]
    return " ".join(part.strip() for part in parts if part)


def note_death(case: Case, user: User, claim: Claim | None) -> None:
    """Records a decided claim on the case, whose own routes show it. None takes it away."""
    action = "death_recorded" if claim else "death_record_removed"
    with history.changing(case, user=user, action=action, by_policy=True) as change:
        change.case.death_date = claim.date if claim else None
        change.case.claim = as_json(claim)
        if claim and change.case.erased_at:
            change.case.claim = without_working(as_json(claim))
        if claim:
            paid = words.money(claim.amount_payable)
            change.remarks["claim"] = f"{paid} payable, in policy year {claim.policy_year}"
