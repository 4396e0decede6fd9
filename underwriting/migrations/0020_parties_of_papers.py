from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0019_people_of_books")]

    operations = [
        migrations.AddField(
            model_name="document",
            name="parties_digest",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Of the payees or owners that it names.",
                max_length=64,
            ),
        ),
    ]
