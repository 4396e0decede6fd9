"""A death belongs to the person. This keeps each of their policies in step with it.

Every function here that writes needs the person to be locked.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils import timezone

from actuarial import InputError
from foundation import words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.money import NIL
from register.models import Policy, PolicyEvent, Referral
from register.policies import pending, writing
from register.policies.kinds import KINDS, noun_of
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import DEATH, NOTICE, VOIDING
from terms.money import claims
from terms.money.figures import Figures, Outcome
from terms.status import COVERED, PolicyStatus
from underwriting.models import Person, PersonEvent
from underwriting.people import records


def person_of(policy: Policy) -> Person:
    """The person of a policy that is locked. One from a book with no names is given one now."""
    if policy.person is None:
        policy.person = records.save(nameless(policy))
        policy.save(update_fields=["person"])
    return policy.person


def nameless(policy: Policy) -> Person:
    """An unsaved person, of whom only what the policy's terms say is known."""
    return Person(
        sex=policy.terms.get("sex") or "",
        birth_year=policy.start_date.year - policy.terms["issue_age"],
        takeover=policy.takeover,
        erased_at=policy.erased_at,
    )


def _timelines(person: Person) -> Iterator[Timeline]:
    for policy in Policy.objects.select_for_update().filter(person=person).order_by("pk"):
        policy.person = person
        yield Timeline(policy)


def notify(person: Person, user: User, day: date, details: Request | None = None) -> None:
    """Records the death, and opens the claims. ``details`` may have a cause and ``notified_on``."""
    require_notifiable(person, day)
    person.death_date = day
    records.save(person)
    records.note(person, user, PersonEvent.Action.DEATH_NOTIFIED)
    follow(person, user, details)


def require_notifiable(person: Person, day: date) -> None:
    """Refuses a second death, or one before the birth."""
    if person.death_date:
        message = f"This person is recorded as having died on {words.day(person.death_date)}."
        raise ConflictError({"date": message})
    require_born_by(person, day, "date")


def require_born_by(person: Person, death_date: date, field: str) -> None:
    """Refuses a death before the birth. A year that an age gave may be one too late."""
    if person.birth_date and death_date < person.birth_date:
        born = f"on {words.day(person.birth_date)}"
    elif not person.birth_date and death_date.year < (person.birth_year or 0) - 1:
        born = f"about {person.birth_year}"
    else:
        return
    raise InputError({field: f"The death cannot come before the birth, {born}."})


def withdraw(person: Person, user: User, comment: str) -> None:
    """Takes away a death that was recorded in error. No claim on it may stand decided."""
    person.death_date = None
    records.save(person)
    records.note(person, user, PersonEvent.Action.DEATH_WITHDRAWN)
    follow(person, user, {"comment": comment})


def follow(person: Person, user: User, details: Request | None = None) -> None:
    """Gives a notice to each of a dead person's policies that needs one, or takes theirs away."""
    for timeline in _timelines(person):
        if person.death_date and not timeline.death_date:
            _give_notice(timeline, user, person.death_date, details or {})
        elif timeline.death_date and not person.death_date:
            _reverse_notice(timeline, user, (details or {}).get("comment", ""))


def follow_event(policy: Policy, event: PolicyEvent, request: Request, user: User) -> None:
    """Carries to the person, and to their other policies, what a new event says of a death."""
    undone = event.reverses
    if event.kind == DEATH and not person_of(policy).death_date:
        cause = request["cause"] if request["cause"] != claims.EXCLUDED else ""
        notify(person_of(policy), user, event.date, {"cause": cause})
    elif undone and policy.person and policy.person.death_date:
        if undone.kind == NOTICE or (undone.kind == DEATH and _was_the_only_word(policy)):
            withdraw(policy.person, user, request["comment"])
        else:  # The reversal may have put back cover that the death falls in.
            follow(policy.person, user)


def _was_the_only_word(policy: Policy) -> bool:
    """Whether a claim that was just reversed was all that the person's death rested on."""
    assert policy.person
    if Timeline(policy).death_date or len(records.notifiers(policy.person)) > 1:
        return False
    return not any(rests_on_death(timeline) for timeline in _timelines(policy.person))


def rests_on_death(timeline: Timeline) -> bool:
    """Whether the policy has a decided claim, or came from its book as ended by the death."""
    return bool(timeline.decision) or timeline.policy.opening_status == PolicyStatus.DIED


def _give_notice(timeline: Timeline, user: User, day: date, details: Request) -> None:
    """Ends the cover at the death, and supersedes whatever was recorded as coming after it."""
    _close_referral(timeline.policy, user, day)
    figures = notice_for(timeline, day)
    if figures is None:
        return
    request = {**details, "kind": NOTICE}
    writing.append(timeline, request, EventResult(Outcome(figures)), user)


def _close_referral(policy: Policy, user: User, day: date) -> None:
    referral = pending.on(policy)
    if referral and stops(referral, day):
        pending.close(referral, user, "The person's death was notified.")


def stops(referral: Referral, day: date) -> bool:
    """Whether a death stops an event that waits. Only a claim for that very death goes on."""
    return (referral.request["kind"], referral.figures["date"]) != (DEATH, day.isoformat())


def notice_for(timeline: Timeline, day: date) -> Figures | None:
    """The figures of the policy's notice. It needs none if it has had no cover since the death."""
    policy = timeline.policy
    if timeline.latest_of("cancellation", VOIDING) or day < policy.start_date:
        return None
    if policy.opening_status in (PolicyStatus.DIED, PolicyStatus.CANCELLED):
        return None
    later = [event for event in timeline.events if event.date > day]
    at_death = timeline.until(day).history
    if claims.covers(at_death, day):
        status = PolicyStatus.DIED
        summary = "The death is notified, and a claim is open."
    elif any(event.status in COVERED for event in later):
        status = at_death.recorded(day).status
        summary = "The death is notified. The policy gave no cover on that day."
    else:
        return None
    warnings = [_superseded(event) for event in later]
    if policy.opening_exit and policy.opening_exit > day:
        warnings.append(
            f"The book's file has this policy leaving on {words.day(policy.opening_exit)}. "
            "Anything that was paid then is not on record, and is not taken off the claim."
        )
    return Figures(
        date=day,
        status=status,
        amount=NIL,
        payer="nobody",
        summary=summary,
        working=[],
        warnings=warnings,
    )


def _superseded(event: PolicyEvent) -> str:
    amount = words.money(Decimal(event.figures["amount"]))
    warning = f"The {noun_of(event.kind)} of {words.day(event.date)} came after it, and is void."
    if event.figures["payer"] == "office":
        warning += f" The {amount} that was paid on it comes off any claim."
    if event.figures["payer"] == "client":
        warning += f" If the client has paid {amount} for it, the office pays that back."
    return warning


def _reverse_notice(timeline: Timeline, user: User, comment: str) -> None:
    last = timeline.events[-1]
    policy = timeline.policy
    if last.kind != NOTICE:
        message = f"Policy {policy} has a {noun_of(last.kind)} on this death. Reverse that first."
        raise ConflictError({"status": message})
    if referral := pending.on(policy):
        pending.close(referral, user, "The notice of death was withdrawn.")
    request = {"kind": REVERSAL, "comment": comment}
    result = KINDS[REVERSAL].work_out(timeline, timezone.localdate(), request)
    writing.append(timeline, request, result, user)
