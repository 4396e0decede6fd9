import uuid
from typing import Any

from django.db import migrations, models


def make_key(apps: Any, editor: Any) -> None:
    """Here, and not on first use, which might be in a transaction that is then rolled back."""
    apps.get_model("storage", "Identity").objects.create(pk=1)


class Migration(migrations.Migration):
    initial = True
    operations = [
        migrations.CreateModel(
            name="Identity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.UUIDField(default=uuid.uuid4)),
                ("is_restoring", models.BooleanField(default=False)),
            ],
        ),
        migrations.RunPython(make_key, migrations.RunPython.noop),
    ]
