"""Guards a policy's events as a case's history is guarded, and issues the policies so far.

SQLite drops a table's triggers when a later migration remakes the table, which must then add them
again. A test notices if it does not.
"""

from typing import Any

from django.db import migrations

from foundation import words
from underwriting.contracts.issuing import issued

_TABLE, _MESSAGE = "underwriting_policyevent", "The events of a policy cannot be changed."
_SAME_ROW = f"""EXISTS (SELECT 1 FROM {_TABLE} WHERE id = NEW.id OR reverses_id = NEW.reverses_id
    OR (policy_id = NEW.policy_id AND number = NEW.number))"""
_IN_SQLITE = {"UPDATE": "1 = 1", "DELETE": "1 = 1", "INSERT": _SAME_ROW}  # INSERT OR REPLACE


def guard(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        for operation, refused in _IN_SQLITE.items():
            editor.execute(
                f"CREATE TRIGGER {_TABLE}_no_{operation} BEFORE {operation} ON {_TABLE} "
                f"FOR EACH ROW WHEN {refused} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
            )
        return
    editor.execute(
        f"CREATE FUNCTION {_TABLE}_stays() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF EXISTS (SELECT 1 FROM {_TABLE}) THEN "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; "
        "END IF; RETURN NULL; END $$"
    )
    for name, when in (("row", "UPDATE OR DELETE"), ("statement", "TRUNCATE")):
        editor.execute(
            f"CREATE TRIGGER {_TABLE}_{name} BEFORE {when} ON {_TABLE} FOR EACH {name} "
            f"EXECUTE FUNCTION {_TABLE}_stays()"
        )


def unguard(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "sqlite":
        editor.execute(f"DROP FUNCTION {_TABLE}_stays CASCADE")
        return
    for operation in _IN_SQLITE:
        editor.execute(f"DROP TRIGGER {_TABLE}_no_{operation}")


def issue(apps: Any, editor: Any) -> None:
    cases, policies = (apps.get_model("underwriting", name) for name in ("Case", "Policy"))
    # These copies of the models keep the times that they are given.
    policies._meta.get_field("created_at").auto_now_add = False
    apps.get_model("underwriting", "PolicyEvent")._meta.get_field(
        "recorded_at"
    ).auto_now_add = False
    accepted = cases.objects.filter(status="accepted", policy=None).order_by("pk")
    for pk in list(accepted.values_list("pk", flat=True)):
        case = cases.objects.select_related("accepted_offer__product__basis").get(pk=pk)
        event = case.events.filter(action="accepted").last()
        policy = policies.objects.create(
            number=case.reference,
            created_at=event.at if event else case.updated_at,
            **issued(case, case.accepted_offer),
        )
        if case.death_date and (not policy.ends_on or case.death_date < policy.ends_on):
            _record_death(apps, case, policy)


def _record_death(apps: Any, case: Any, policy: Any) -> None:
    claim, paid = case.claim, case.claim["amount_payable"]
    noted = case.events.filter(action__in=("death_recorded", "death_corrected")).last()
    year = claim["policy_year"]
    figures = {
        "date": case.death_date,
        "status": "died",
        "amount": paid,
        "payer": "office" if float(paid) else "nobody",
        "summary": f"The life died in policy year {year}. {words.money(paid)} is payable.",
        "working": claim["working"],
        "claim": claim,
        "warnings": [],
    }
    event = policy.events.create(
        number=1,
        kind="death",
        date=case.death_date,
        status="died",
        figures=figures,
        user_id=noted.user_id,
        recorded_at=noted.at,
    )
    details = apps.get_model("underwriting", "PersonalDetails").objects.filter(event=noted).first()
    if details and details.comment:
        apps.get_model("underwriting", "PolicyNote").objects.create(
            event=event, text=details.comment
        )
    policy.status, policy.revision = "died", 2
    policy.save()


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0007_register_of_policies")]
    operations = [
        migrations.RunPython(guard, unguard),
        migrations.RunPython(issue, migrations.RunPython.noop),
    ]
