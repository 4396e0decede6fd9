import re
from typing import Any

from django.db import migrations, models

_METHODS = (
    "Net level premium|Gross premium|Full preliminary term|Ohio|Illinois|New Jersey(, original)?"
    "|New York select and ultimate|Canadian, 19(27|10)|CRVM|Zillmer"
)
_LATER = r"repeated|interest [+-][\d.e-]+%|mortality [\d.,]+%"


def mark_the_earlier_ones(apps: Any, editor: Any) -> None:
    """Only their names tell."""
    runs = apps.get_model("valuation", "Run").objects
    for pk, name in list(runs.values_list("pk", "name")):
        if re.search(f", ({_METHODS})(, ({_LATER}))*$", name):
            runs.filter(pk=pk).update(is_comparison=True)
    studies = apps.get_model("valuation", "Study").objects
    studies.filter(file_name="synthetic history.csv").update(is_example=True)


class Migration(migrations.Migration):
    dependencies = [
        ("valuation", "0007_synthetic"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="is_comparison",
            field=models.BooleanField(
                default=False, help_text="It was made to try another method on an earlier run."
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="is_example",
            field=models.BooleanField(
                default=False, help_text="Its file is the synthetic history."
            ),
        ),
        migrations.RunPython(mark_the_earlier_ones, migrations.RunPython.noop),
    ]
