"""Hides the names and addresses in the first rows that are kept of each portfolio and study."""

from typing import Any

from django.db import migrations

from portfolios.policyfile.schema import POLICIES
from tabular.reader import hidden


def hide(apps: Any, editor: Any) -> None:
    for label in ("portfolios.Portfolio", "experience.Study"):
        uploads = apps.get_model(label).objects
        for pk, layout in uploads.values_list("pk", "layout"):
            headings = layout.get("headings", [])
            if private := POLICIES.private_headings(headings, layout.get("columns", {})):
                layout["preview"] = [hidden(row, headings, private) for row in layout["preview"]]
                uploads.filter(pk=pk).update(layout=layout)


class Migration(migrations.Migration):
    dependencies = [("experience", "0001_moved"), ("portfolios", "0003_undone_book")]
    operations = [migrations.RunPython(hide, migrations.RunPython.noop)]
