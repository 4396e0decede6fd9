"""Gives each stored case its person, and makes each stored death an admitted claim."""

from decimal import Decimal
from typing import Any

from django.db import migrations
from django.utils import timezone

from underwriting.authority.matching import Identity, grouped
from underwriting.authority.names import key_of, searchable

_AT_ONCE = 500
_READ = (
    *("applicant", "address", "birth_date", "sex", "age", "start_date", "death_date"),
    *("erased_at", "owner"),
)
# How a death's note begins, which is the only place where its cause was kept.
_CAUSES = {
    "Illness or natural causes.": "illness",
    "Accident.": "accident",
    "Other.": "other",
    "One that the policy excludes.": "excluded",
}


def fill(apps: Any, editor: Any) -> None:
    _spare_early_claims(apps)
    _make_people(apps)
    _make_claims(apps)


def _spare_early_claims(apps: Any) -> None:
    """An office that is already at work starts with the new threshold off."""
    thresholds = apps.get_model("underwriting", "Thresholds").objects
    users = apps.get_model("accounts", "User").objects
    is_at_work = (
        thresholds.exists()
        or apps.get_model("underwriting", "Case").objects.exists()
        or users.exclude(username="admin", password__startswith="!").exists()
    )
    if is_at_work:
        thresholds.update_or_create(pk=1, defaults={"early_claim_months": 0})


def _make_people(apps: Any) -> None:
    case_model = apps.get_model("underwriting", "Case")
    person_model = apps.get_model("underwriting", "Person")
    cases = {case.pk: case for case in case_model.objects.order_by("pk").only(*_READ)}
    identities = {pk: _identity(case) for pk, case in cases.items() if not case.erased_at}
    groups = [*grouped(identities), *([pk] for pk in cases if pk not in identities)]
    lives = [[cases[pk] for pk in group] for group in sorted(groups)]
    people = person_model.objects.bulk_create(
        [person_model(**_details(life)) for life in lives], _AT_ONCE
    )
    policies = apps.get_model("register", "Policy").objects
    for person, life in zip(people, lives, strict=True):
        ids = [case.pk for case in life]
        case_model.objects.filter(pk__in=ids).update(person=person)
        policies.filter(case__in=ids).update(person=person)
        if person.death_date:
            _note_death(apps, person, life)


def _identity(case: Any) -> Identity:
    year = case.start_date.year - case.age
    return Identity(case.applicant, case.birth_date, year, case.sex, case.death_date)


def _details(life: list[Any]) -> dict[str, Any]:
    """Each detail from the latest of the cases that gives it."""
    latest = life[-1]
    details = {"name": latest.applicant, "birth_year": latest.start_date.year - latest.age}
    for case in life:
        for name in ("birth_date", "sex", "address", "death_date", "erased_at"):
            if value := getattr(case, name):
                details[name] = value
    if latest.erased_at:
        return details | {"birth_year": None}
    name = latest.applicant
    return details | {"name_key": key_of(name), "search_text": searchable(name)}


def _note_death(apps: Any, person: Any, life: list[Any]) -> None:
    """Records who gave the death. ``register.upgrading`` then opens any other policy's claim."""
    events = apps.get_model("underwriting", "Event").objects.filter(case__in=life)
    recorded = events.filter(action__in=("death_recorded", "death_corrected")).last()
    facts = {"to_follow": True} if len(life) > 1 else {}
    user_id = recorded.user_id if recorded else life[-1].owner_id
    note = person.events.create(action="death_notified", user_id=user_id, facts=facts)
    if recorded:
        person.events.filter(pk=note.pk).update(at=recorded.at)


def _make_claims(apps: Any) -> None:
    events = apps.get_model("register", "PolicyEvent").objects
    reversed_ids = events.exclude(reverses=None).values("reverses")
    for death in events.filter(kind="death").exclude(pk__in=reversed_ids).order_by("pk"):
        policy = death.policy
        if policy.person_id is None:
            _make_nameless_person(apps, policy, death)
        note = death.note.text if hasattr(death, "note") else ""
        apps.get_model("register", "Claim").objects.create(
            policy=policy,
            notified_on=timezone.localdate(death.recorded_at),
            notified_by_id=death.user_id,
            cause=next((cause for words, cause in _CAUSES.items() if note.startswith(words)), ""),
            is_historic=True,
            status="admitted",
            death_date=death.date,
            amount=Decimal(death.figures["amount"]),
        )


def _make_nameless_person(apps: Any, policy: Any, death: Any) -> None:
    policy.person = apps.get_model("underwriting", "Person").objects.create(
        sex=policy.terms.get("sex") or "", death_date=death.date, erased_at=policy.erased_at
    )
    policy.save(update_fields=["person"])
    note = policy.person.events.create(action="death_notified", user_id=death.user_id)
    policy.person.events.filter(pk=note.pk).update(at=death.recorded_at)


class Migration(migrations.Migration):
    dependencies = [("register", "0002_claims"), ("underwriting", "0018_papers_of_claims")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
