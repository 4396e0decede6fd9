import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("underwriting", "0015_erasure_reaches_history"),
    ]

    operations = [
        migrations.CreateModel(
            name="BatchSearch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("waiting", "Waiting"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("progress", models.FloatField(default=0)),
                ("errors", models.JSONField(default=dict)),
                ("claim", models.PositiveIntegerField(default=0)),
                ("interruptions", models.PositiveIntegerField(default=0)),
                ("heartbeat", models.DateTimeField(default=django.utils.timezone.now)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("names", models.JSONField(default=list)),
                ("references", models.JSONField(default=list)),
                ("holding", models.JSONField(default=list)),
                ("unsearchable", models.JSONField(default=list)),
            ],
            options={
                "ordering": ["-pk"],
                "abstract": False,
            },
        ),
    ]
