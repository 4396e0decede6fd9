import django.core.serializers.json
from django.db import migrations

import foundation.storage.models


class Migration(migrations.Migration):
    dependencies = [
        ("portfolios", "0003_undone_book"),
    ]

    operations = [
        migrations.AddField(
            model_name="portfolio",
            name="dues",
            field=foundation.storage.models.FilesField(
                encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
            ),
        ),
    ]
