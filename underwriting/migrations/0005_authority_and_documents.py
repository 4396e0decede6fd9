from importlib import import_module

import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import foundation.storage.models

# SQLite remakes the table of cases to add a column, and refuses while a trigger names that table.
_triggers = import_module("underwriting.migrations.0002_history_is_append_only")


class Migration(migrations.Migration):
    dependencies = [
        ("underwriting", "0004_waiting_periods_and_mortgages"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RunPython(_triggers.remove, _triggers.add),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("evidence", "Evidence"),
                            ("offer", "Offer letter"),
                            ("decline", "Decline letter"),
                            ("postponement", "Postponement letter"),
                        ],
                        max_length=14,
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("extension", models.CharField(max_length=4)),
                ("file", foundation.storage.models.FilesField()),
                (
                    "digest",
                    models.CharField(blank=True, help_text="Of what a letter says.", max_length=64),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Listing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("on_sale", "On sale"),
                            ("study", "For study only"),
                            ("retired", "Retired"),
                        ],
                        default="on_sale",
                        max_length=10,
                    ),
                ),
                ("is_default", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Thresholds",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("backdating_days", models.PositiveIntegerField(default=30)),
                ("forward_days", models.PositiveIntegerField(default=180)),
                ("largest_credit", models.PositiveIntegerField(default=25)),
                ("rounding_share", models.FloatField(default=0.1)),
                ("decline_years", models.PositiveIntegerField(default=5)),
                ("reinstatement_days", models.PositiveIntegerField(default=180)),
                ("cooling_off_days", models.PositiveIntegerField(default=30)),
                ("offer_days", models.PositiveIntegerField(default=60)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="case",
            name="one_case_for_each_idempotency_key",
        ),
        migrations.AddField(
            model_name="case",
            name="authors",
            field=models.JSONField(
                default=list,
                encoder=django.core.serializers.json.DjangoJSONEncoder,
                help_text="The ids of all who rated, priced or referred it.",
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="credit",
            field=models.FloatField(default=0, help_text="What the credits take off it."),
        ),
        migrations.AddField(
            model_name="case",
            name="exclusions",
            field=models.JSONField(
                default=list, encoder=django.core.serializers.json.DjangoJSONEncoder
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="cleared",
            field=models.JSONField(
                default=list,
                encoder=django.core.serializers.json.DjangoJSONEncoder,
                help_text="The concerns known when it was authorised.",
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="follow_up",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="case",
            name="life_key",
            field=models.CharField(db_index=True, default="", max_length=200),
        ),
        migrations.AddField(
            model_name="case",
            name="opened_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="referred_to",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="review_after",
            field=models.PositiveSmallIntegerField(help_text="Years from the start.", null=True),
        ),
        migrations.AddField(
            model_name="offer",
            name="expires_on",
            field=models.DateField(db_index=True, help_text="Its last day.", null=True),
        ),
        migrations.AlterField(
            model_name="case",
            name="birth_date",
            field=models.DateField(db_index=True, null=True),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                fields=["owner", "status", "-updated_at", "-id"],
                name="underwritin_owner_i_1afc1b_idx",
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                fields=["owner", "follow_up"], name="underwritin_owner_i_ca31ab_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("idempotency_key", ""), _negated=True),
                fields=("opened_by", "idempotency_key"),
                name="one_case_for_each_idempotency_key",
            ),
        ),
        migrations.AddField(
            model_name="document",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="documents",
                to="underwriting.case",
            ),
        ),
        migrations.AddField(
            model_name="document",
            name="created_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="listing",
            name="created_by",
            field=models.ForeignKey(
                help_text="Who last changed it. Null for a ready product.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.RunPython(_triggers.add, _triggers.remove),
    ]
