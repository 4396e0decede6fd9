"""Keeps a person's former names for an erasure, and lets one take a reference out of a reason.

A reason for approval may cite another person's case. That history's own case is not erased.
"""

from importlib import import_module
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import migrations, models

_earlier = import_module("underwriting.migrations.0015_erasure_reaches_history")
_HISTORY = _earlier._GUARDED[0]
_TABLE = "underwriting_event"


def _loses_citation(model: Any, *, is_sqlite: bool) -> str:
    """The SQL for: some case is erased, and the row differs only by a shorter reason."""
    if is_sqlite:
        old, new = (f"json_extract({row}.changes, '$.reason[1]')" for row in ("OLD", "NEW"))
        others = [field.column for field in model._meta.fields if field.column != "changes"]
        conditions = [f'NEW."{name}" IS OLD."{name}"' for name in others]
        conditions.append(
            "json_remove(NEW.changes, '$.reason') IS json_remove(OLD.changes, '$.reason')"
        )
    else:
        old, new = (f"({row}.changes #>> '{{reason,1}}')" for row in ("OLD", "NEW"))
        path = "'{changes,reason}'"
        conditions = [f"(to_jsonb(NEW) #- {path}) = (to_jsonb(OLD) #- {path})"]
    conditions += [
        f"coalesce(length({new}) < length({old}), false)",
        f"replace({old}, ' this life on ', '') <> {old}",
        "EXISTS (SELECT 1 FROM underwriting_case WHERE erased_at IS NOT NULL)",
    ]
    return " AND ".join(conditions)


def _guard(apps: Any, editor: Any, *, with_citations: bool) -> None:
    is_sqlite = editor.connection.vendor == "sqlite"
    model = apps.get_model(_HISTORY.model)
    allowed = _earlier._is_erasure(_HISTORY, model, is_sqlite=is_sqlite)
    if with_citations:
        allowed = f"({allowed}) OR ({_loses_citation(model, is_sqlite=is_sqlite)})"
    if is_sqlite:
        _earlier._guard_in_sqlite(editor, _TABLE, f"NOT ({allowed})", _HISTORY.message)
        return
    editor.execute(
        f"CREATE OR REPLACE FUNCTION {_TABLE}_erasure() RETURNS trigger LANGUAGE plpgsql AS $$ "
        f"BEGIN IF {allowed} THEN RETURN NEW; END IF; "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_HISTORY.message}'; END $$"
    )


def allow(apps: Any, editor: Any) -> None:
    _guard(apps, editor, with_citations=True)


def forbid(apps: Any, editor: Any) -> None:
    _guard(apps, editor, with_citations=False)


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0021_the_dead")]
    operations = [
        migrations.AddField(
            model_name="person",
            name="former_names",
            field=models.JSONField(
                encoder=DjangoJSONEncoder, help_text="For an erasure to look for.", null=True
            ),
        ),
        migrations.RunPython(allow, forbid),
    ]
