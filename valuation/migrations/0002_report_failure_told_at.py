from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="report",
            name="failure_told_at",
            field=models.DateTimeField(null=True),
        ),
    ]
