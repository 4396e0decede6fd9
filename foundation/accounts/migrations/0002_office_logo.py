from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="office",
            name="logo",
            field=models.TextField(blank=True, help_text="A small PNG, in base 64."),
        ),
    ]
