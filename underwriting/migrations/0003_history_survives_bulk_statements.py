"""Guards the history against two statements that pass its row triggers by.

Those are PostgreSQL's TRUNCATE, and SQLite's INSERT OR REPLACE. It also clears the idempotency
keys of cases that were erased, since a client may make its key of the applicant's name.
"""

from typing import Any

from django.db import migrations

_MESSAGE = "The history of a case cannot be changed."
_KEYS = {"underwriting_event": "id", "underwriting_personaldetails": "event_id"}


def add(apps: Any, editor: Any) -> None:
    for table, key in _KEYS.items():
        name = f"{table}_no_overwrite"
        if editor.connection.vendor == "sqlite":
            editor.execute(
                f"CREATE TRIGGER {name} BEFORE INSERT ON {table} FOR EACH ROW "
                f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {key} = NEW.{key}) "
                f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
            )
            continue
        editor.execute(
            f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            f"IF EXISTS (SELECT 1 FROM {table}) THEN "
            f"RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; "
            "END IF; RETURN NULL; END $$"
        )
        editor.execute(
            f"CREATE TRIGGER {name} BEFORE TRUNCATE ON {table} EXECUTE FUNCTION {name}()"
        )


def remove(apps: Any, editor: Any) -> None:
    is_sqlite = editor.connection.vendor == "sqlite"
    for name in (f"{table}_no_overwrite" for table in _KEYS):
        editor.execute(f"DROP TRIGGER {name}" if is_sqlite else f"DROP FUNCTION {name} CASCADE")


def clear_keys(apps: Any, editor: Any) -> None:
    apps.get_model("underwriting", "Case").objects.exclude(erased_at=None).update(
        idempotency_key=""
    )


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0002_history_is_append_only")]
    operations = [
        migrations.RunPython(add, remove),
        migrations.RunPython(clear_keys, migrations.RunPython.noop),
    ]
