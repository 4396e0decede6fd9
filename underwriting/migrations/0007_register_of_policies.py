import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("bases", "0002_claims_at_once"),
        ("underwriting", "0006_authors_of_stored_cases"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PolicyEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.PositiveIntegerField(
                        help_text="From 1. Two writers cannot both take one."
                    ),
                ),
                ("kind", models.CharField(max_length=14)),
                ("date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in_force", "In Force"),
                            ("paid_up", "Paid Up"),
                            ("extended", "On extended term"),
                            ("lapsed", "Lapsed"),
                            ("surrendered", "Surrendered"),
                            ("died", "Death claimed"),
                            ("matured", "Matured"),
                            ("cancelled", "Cancelled"),
                            ("terminated", "Terminated"),
                            ("not_started", "Not yet started"),
                            ("due", "Maturity due"),
                            ("expired", "Expired"),
                        ],
                        help_text="From that date.",
                        max_length=12,
                    ),
                ),
                (
                    "terms",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="All of them from that date, if any changed.",
                        null=True,
                    ),
                ),
                (
                    "reminder",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The date of review before and after, if it moved.",
                        null=True,
                    ),
                ),
                (
                    "figures",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="What the user was shown.",
                    ),
                ),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.AlterField(
            model_name="document",
            name="case",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="documents",
                to="underwriting.case",
            ),
        ),
        migrations.AlterField(
            model_name="document",
            name="kind",
            field=models.CharField(
                choices=[
                    ("evidence", "Evidence"),
                    ("offer", "Offer letter"),
                    ("decline", "Decline letter"),
                    ("postponement", "Postponement letter"),
                    ("schedule", "Policy schedule"),
                    ("endorsement", "Endorsement"),
                ],
                max_length=14,
            ),
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=100, unique=True)),
                (
                    "takeover",
                    models.PositiveIntegerField(
                        db_index=True, help_text="The job's id.", null=True
                    ),
                ),
                ("currency", models.CharField(blank=True, max_length=3)),
                ("start_date", models.DateField()),
                (
                    "terms",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The cells of its row in a policy file.",
                    ),
                ),
                (
                    "instalment_factor",
                    models.FloatField(help_text="Null for equal parts.", null=True),
                ),
                (
                    "opening_status",
                    models.CharField(
                        choices=[
                            ("in_force", "In Force"),
                            ("paid_up", "Paid Up"),
                            ("extended", "On extended term"),
                            ("lapsed", "Lapsed"),
                            ("surrendered", "Surrendered"),
                            ("died", "Death claimed"),
                            ("matured", "Matured"),
                            ("cancelled", "Cancelled"),
                            ("terminated", "Terminated"),
                            ("not_started", "Not yet started"),
                            ("due", "Maturity due"),
                            ("expired", "Expired"),
                        ],
                        default="in_force",
                        max_length=12,
                    ),
                ),
                (
                    "opening_exit",
                    models.DateField(help_text="If it had left when it was taken over.", null=True),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("review_on", models.DateField(null=True)),
                ("search_text", models.TextField()),
                ("erased_at", models.DateTimeField(null=True)),
                ("revision", models.PositiveIntegerField(default=1)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in_force", "In Force"),
                            ("paid_up", "Paid Up"),
                            ("extended", "On extended term"),
                            ("lapsed", "Lapsed"),
                            ("surrendered", "Surrendered"),
                            ("died", "Death claimed"),
                            ("matured", "Matured"),
                            ("cancelled", "Cancelled"),
                            ("terminated", "Terminated"),
                            ("not_started", "Not yet started"),
                            ("due", "Maturity due"),
                            ("expired", "Expired"),
                        ],
                        default="in_force",
                        max_length=12,
                    ),
                ),
                ("plan", models.CharField(max_length=20)),
                ("sum_assured", models.DecimalField(decimal_places=2, max_digits=15)),
                ("ends_on", models.DateField(help_text="The first day without cover.", null=True)),
                ("matures", models.BooleanField(default=False)),
                (
                    "basis",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="bases.basis",
                    ),
                ),
                (
                    "case",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="policy",
                        to="underwriting.case",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="underwriting.product",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "policies",
                "ordering": ["-pk"],
            },
        ),
        migrations.AddField(
            model_name="document",
            name="policy",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="documents",
                to="underwriting.policy",
            ),
        ),
        migrations.AddField(
            model_name="document",
            name="event",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="underwriting.policyevent",
            ),
        ),
        migrations.CreateModel(
            name="PolicyNote",
            fields=[
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="note",
                        serialize=False,
                        to="underwriting.policyevent",
                    ),
                ),
                ("text", models.TextField()),
            ],
        ),
        migrations.AddField(
            model_name="policyevent",
            name="policy",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="events",
                to="underwriting.policy",
            ),
        ),
        migrations.AddField(
            model_name="policyevent",
            name="reverses",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="underwriting.policyevent",
            ),
        ),
        migrations.AddField(
            model_name="policyevent",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.CreateModel(
            name="Referral",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "request",
                    models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder),
                ),
                (
                    "figures",
                    models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder),
                ),
                (
                    "reasons",
                    models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "policy",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="referral",
                        to="underwriting.policy",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="policy",
            index=models.Index(
                fields=["status", "id", "start_date", "ends_on", "matures"], name="policy_state"
            ),
        ),
        migrations.AddIndex(
            model_name="policy",
            index=models.Index(
                fields=["owner", "review_on"], name="underwritin_owner_i_5b47a5_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="policyevent",
            constraint=models.UniqueConstraint(fields=("policy", "number"), name="event_is_unique"),
        ),
    ]
