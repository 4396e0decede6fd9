"""Triggers that keep a case's history as it was written, whatever code or person tries otherwise.

SQLite drops a table's triggers when a later migration remakes the table, which must then add them
again. A test notices if it does not.
"""

from typing import Any

from django.db import migrations

_MESSAGE = "The history of a case cannot be changed."
_NOT_ERASED = """NOT EXISTS (
    SELECT 1 FROM underwriting_event e JOIN underwriting_case c ON c.id = e.case_id
    WHERE e.id = OLD.event_id AND c.erased_at IS NOT NULL)"""
# table, operation, and when it is refused
_RULES = [
    ("underwriting_event", "UPDATE", "1 = 1"),
    ("underwriting_event", "DELETE", "1 = 1"),
    ("underwriting_personaldetails", "UPDATE", "1 = 1"),
    ("underwriting_personaldetails", "DELETE", _NOT_ERASED),
]


def add(apps: Any, editor: Any) -> None:
    for table, operation, refused in _RULES:
        name = f"{table}_no_{operation.lower()}"
        trigger = f"CREATE TRIGGER {name} BEFORE {operation} ON {table} FOR EACH ROW"
        if editor.connection.vendor == "sqlite":
            editor.execute(f"{trigger} WHEN {refused} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END")
            continue
        editor.execute(
            f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            f"IF {refused} THEN RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; "
            "END IF; RETURN OLD; END $$"
        )
        editor.execute(f"{trigger} EXECUTE FUNCTION {name}()")


def remove(apps: Any, editor: Any) -> None:
    for table, operation, _ in _RULES:
        name = f"{table}_no_{operation.lower()}"
        is_sqlite = editor.connection.vendor == "sqlite"
        editor.execute(f"DROP TRIGGER {name}" if is_sqlite else f"DROP FUNCTION {name} CASCADE")


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0001_initial")]
    operations = [migrations.RunPython(add, remove)]
