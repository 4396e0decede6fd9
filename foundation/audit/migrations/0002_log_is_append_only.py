"""Triggers that keep the log as it was written.

SQLite drops a table's triggers when a later migration remakes the table, which must then add them
again. A test notices if it does not.
"""

from typing import Any

from django.db import migrations

_MESSAGE = "The audit log cannot be changed."
# INSERT OR REPLACE deletes a row without firing its trigger.
_SQLITE = {
    "update": "UPDATE ON audit_entry",
    "delete": "DELETE ON audit_entry",
    "overwrite": "INSERT ON audit_entry WHEN EXISTS (SELECT 1 FROM audit_entry WHERE id = NEW.id)",
}


def add(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        for name, event in _SQLITE.items():
            editor.execute(
                f"CREATE TRIGGER audit_entry_no_{name} BEFORE {event} "
                f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
            )
        return
    editor.execute(
        "CREATE FUNCTION audit_entry_no_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END $$"
    )
    editor.execute(
        "CREATE TRIGGER audit_entry_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entry "
        "EXECUTE FUNCTION audit_entry_no_change()"
    )


def remove(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        for name in _SQLITE:
            editor.execute(f"DROP TRIGGER audit_entry_no_{name}")
    else:
        editor.execute("DROP FUNCTION audit_entry_no_change CASCADE")


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]
    operations = [migrations.RunPython(add, remove)]
