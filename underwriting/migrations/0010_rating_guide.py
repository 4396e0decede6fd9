import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("underwriting", "0009_profit"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="departure",
            field=models.FloatField(
                null=True, help_text="How far its debits are from the guide's."
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="dropped",
            field=models.JSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder,
                help_text="Coded rows that it once had. See `guide.dropping`.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="thresholds",
            name="largest_departure",
            field=models.PositiveIntegerField(default=50),
        ),
        migrations.CreateModel(
            name="Guide",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("version", models.PositiveIntegerField(default=1)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("change", models.TextField(blank=True)),
                (
                    "entries",
                    models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["name", "-version"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("name", "version"), name="guide_version_is_unique"
                    )
                ],
            },
        ),
    ]
