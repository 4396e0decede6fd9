import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("bases", "0003_curves_and_assumptions"),
        ("underwriting", "0008_policies_for_accepted_cases"),
    ]

    operations = [
        migrations.AddField(
            model_name="product",
            name="assumptions",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="bases.assumptionset",
            ),
        ),
        migrations.AddField(
            model_name="product",
            name="debts_by",
            field=models.CharField(default="net_premiums", max_length=20),
        ),
    ]
