"""Lets the undoing of a takeover delete the notices of death that the takeover itself wrote.

No event can be changed, so one that a user wrote can never come by the mark.
"""

from importlib import import_module
from typing import Any

from django.db import migrations

_TABLE = "underwriting_policyevent"
_MESSAGE = "The events of a policy cannot be changed."
_IS_REAL = "(OLD.synthetic IS NULL OR NOT OLD.synthetic)"


def _refuse_deletion(editor: Any, when: str) -> None:
    name = f"{_TABLE}_no_delete"
    trigger = f"CREATE TRIGGER {name} BEFORE DELETE ON {_TABLE} FOR EACH ROW WHEN ({when})"
    if editor.connection.vendor == "sqlite":
        editor.execute(f"DROP TRIGGER {name}")
        editor.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END")
    else:
        editor.execute(f"DROP TRIGGER {name} ON {_TABLE}")
        editor.execute(f"{trigger} EXECUTE FUNCTION {_TABLE}_stays()")


def _guard_the_mark(apps: Any, editor: Any) -> None:
    """On SQLite, the trigger that lets an erasure through names each column that must stay."""
    if editor.connection.vendor == "sqlite":
        import_module("underwriting.migrations.0015_erasure_reaches_history").allow(apps, editor)


def allow(apps: Any, editor: Any) -> None:
    _refuse_deletion(editor, f"{_IS_REAL} AND (OLD.takeover IS NULL OR OLD.kind <> 'death_notice')")
    _guard_the_mark(apps, editor)


def forbid(apps: Any, editor: Any) -> None:
    _refuse_deletion(editor, _IS_REAL)
    if editor.connection.vendor == "sqlite":  # No trigger may name a column that is to be dropped.
        query = "SELECT sql FROM sqlite_master WHERE name = %s"
        with editor.connection.cursor() as cursor:
            (trigger,) = cursor.execute(query, [f"{_TABLE}_no_update"]).fetchone()
        editor.execute(f"DROP TRIGGER {_TABLE}_no_update")
        editor.execute(trigger.replace(' AND NEW."takeover" IS OLD."takeover"', ""))


class Migration(migrations.Migration):
    dependencies = [
        ("register", "0004_people_of_books"),
        ("underwriting", "0019_people_of_books"),
    ]
    operations = [migrations.RunPython(allow, forbid)]
