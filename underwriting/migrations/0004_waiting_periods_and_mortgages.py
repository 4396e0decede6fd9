import django.core.serializers.json
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("underwriting", "0003_history_survives_bulk_statements"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="loan_interest",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="product",
            name="waiting",
            field=models.JSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
            ),
        ),
    ]
