"""Remembers the policies of a takeover that is undone."""

import django.core.serializers.json
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portfolios", "0002_source"),
    ]

    operations = [
        migrations.CreateModel(
            name="UndoneBook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("takeover", models.PositiveIntegerField(help_text="The id that the job had.")),
                ("taken_at", models.DateTimeField()),
                ("undone_at", models.DateTimeField()),
                (
                    "own_file",
                    models.CharField(blank=True, help_text="Its checksum.", max_length=64),
                ),
                (
                    "policies",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The number and the date of issue of each.",
                    ),
                ),
            ],
        ),
    ]
