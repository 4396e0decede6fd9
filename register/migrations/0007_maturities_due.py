from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("register", "0006_reasons_on_notes")]

    operations = [
        migrations.AddIndex(
            model_name="policy",
            index=models.Index(
                condition=models.Q(("matures", True)),
                fields=["status", "ends_on"],
                name="policy_due",
            ),
        ),
    ]
