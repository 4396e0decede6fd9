"""Lets an event be deleted if it was written as synthetic.

No event can be changed, so one that was written as real can never come by the mark.
"""

from typing import Any

from django.db import migrations

_CASES, _POLICIES = "underwriting_event", "underwriting_policyevent"
_MESSAGES = {
    _CASES: "The history of a case cannot be changed.",
    _POLICIES: "The events of a policy cannot be changed.",
}


def _refuse_deletion(editor: Any, when: str) -> None:
    is_sqlite = editor.connection.vendor == "sqlite"
    functions = {_CASES: f"{_CASES}_no_delete", _POLICIES: f"{_POLICIES}_stays"}
    for table, message in _MESSAGES.items():
        name = f"{table}_no_delete"
        trigger = f"CREATE TRIGGER {name} BEFORE DELETE ON {table} FOR EACH ROW WHEN ({when})"
        if is_sqlite:
            editor.execute(f"DROP TRIGGER {name}")
            editor.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, '{message}'); END")
        else:
            editor.execute(f"DROP TRIGGER IF EXISTS {name} ON {table}")
            editor.execute(f"{trigger} EXECUTE FUNCTION {functions[table]}()")


def _guard_rows(editor: Any, operations: str) -> None:
    """On PostgreSQL, one trigger has refused both to change and to delete a policy's event."""
    if editor.connection.vendor != "sqlite":
        editor.execute(f"DROP TRIGGER {_POLICIES}_row ON {_POLICIES}")
        editor.execute(
            f"CREATE TRIGGER {_POLICIES}_row BEFORE {operations} ON {_POLICIES} FOR EACH ROW "
            f"EXECUTE FUNCTION {_POLICIES}_stays()"
        )


def allow(apps: Any, editor: Any) -> None:
    _refuse_deletion(editor, "OLD.synthetic IS NULL OR NOT OLD.synthetic")
    _guard_rows(editor, "UPDATE")


def forbid(apps: Any, editor: Any) -> None:
    _refuse_deletion(editor, "1 = 1")
    _guard_rows(editor, "UPDATE OR DELETE")


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0011_synthetic")]
    operations = [migrations.RunPython(allow, forbid)]
