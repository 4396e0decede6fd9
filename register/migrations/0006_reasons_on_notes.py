import django.core.serializers.json
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("register", "0005_notices_of_books")]

    operations = [
        migrations.AddField(
            model_name="policynote",
            name="reason",
            field=models.TextField(
                blank=True, default="", help_text="The part that a letter states."
            ),
        ),
        migrations.AddField(
            model_name="policynote",
            name="person_changes",
            field=models.JSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder,
                help_text="By a correction: [before, after] for each.",
                null=True,
            ),
        ),
    ]
