import django.core.serializers.json
from django.db import migrations, models

import foundation.storage.models


class Migration(migrations.Migration):
    dependencies = [
        ("portfolios", "0001_moved"),
    ]

    operations = [
        migrations.AddField(
            model_name="portfolio",
            name="source",
            field=models.JSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
            ),
        ),
        migrations.AlterField(
            model_name="portfolio",
            name="original",
            field=foundation.storage.models.FilesField(null=True),
        ),
    ]
