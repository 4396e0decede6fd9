from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0022_erasure_of_people")]

    operations = [
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["merged_into", "id", "search_text"], name="people_by_name"),
        ),
    ]
