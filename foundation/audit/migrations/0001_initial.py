import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Privacy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("restrict_medical", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "user",
                    models.CharField(
                        blank=True, help_text="Their user name at the time.", max_length=150
                    ),
                ),
                ("action", models.CharField(max_length=20)),
                (
                    "subject",
                    models.CharField(
                        blank=True, help_text="As in an address: users/3.", max_length=100
                    ),
                ),
                ("detail", models.TextField(blank=True)),
                ("channel", models.CharField(max_length=10)),
                ("address", models.CharField(blank=True, max_length=45)),
            ],
            options={
                "verbose_name_plural": "entries",
                "ordering": ["-pk"],
                "indexes": [
                    models.Index(fields=["subject", "at"], name="audit_entry_subject_cd7856_idx"),
                    models.Index(fields=["user", "id"], name="audit_entry_user_3bc420_idx"),
                    models.Index(fields=["action", "id"], name="audit_entry_action_fd0519_idx"),
                ],
            },
        ),
    ]
