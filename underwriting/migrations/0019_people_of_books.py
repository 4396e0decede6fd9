from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("underwriting", "0018_papers_of_claims"),
    ]

    operations = [
        migrations.AddField(
            model_name="person",
            name="takeover",
            field=models.PositiveIntegerField(
                db_index=True, help_text="The id of the job, if a book brought them.", null=True
            ),
        ),
    ]
