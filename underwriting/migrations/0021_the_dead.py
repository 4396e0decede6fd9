from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0020_parties_of_papers")]

    operations = [
        migrations.AddIndex(
            model_name="person",
            index=models.Index(
                condition=models.Q(("death_date__isnull", False)),
                fields=["death_date"],
                name="the_dead",
            ),
        ),
    ]
