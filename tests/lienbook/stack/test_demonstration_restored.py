import sys

from tests.servers import Site, query

MAKE = """
from foundation.accounts.services import first_admin
from foundation.jobs import queue
from lienbook.demonstration import making
from experience.studies import demo
demo.SIZE = 50
queue.perform_now(making.start(user=first_admin()))
"""
REMOVE = """
import pytest
from django.db import IntegrityError, transaction
from lienbook.demonstration import removing
from register.models import PolicyEvent
from underwriting.models import Event
for model, changes in ((Event, {}), (PolicyEvent, {"number": 9})):
    with transaction.atomic():
        real = model.objects.first()
        vars(real).update(changes, id=None, synthetic=None)
        model.objects.bulk_create([real])
        for attempt in (real.delete, lambda: model.objects.update(synthetic=True)):
            with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
                attempt()
        transaction.set_rollback(True)
removing.remove()
"""


def run(site, script):
    start = "import django; django.setup(); from lienbook.cli.database import prepare; prepare()"
    done = site.spawn(
        [sys.executable, "-c", start + script], DJANGO_SETTINGS_MODULE="lienbook.settings"
    )
    assert done.process.wait() == 0, done.log


def test_it_is_restored_on_postgresql_where_only_its_events_can_be_deleted(tmp_path, postgres):
    backup, database = tmp_path / "backup.zip", postgres.new_database()
    with Site(tmp_path / "laptop").migrated() as laptop:
        run(laptop, MAKE)
        laptop.command("backup", backup)
    with Site(tmp_path / "office", DATABASE_URL=database) as office:
        office.command("restore", backup)
        assert query(database, "SELECT count(*) FROM underwriting_policyevent") == [(6,)]
        assert query(database, "SELECT count(*) FROM underwriting_person") == [(19,)]
        assert query(database, "SELECT count(*) FROM underwriting_personevent") == [(3,)]
        claims = query(database, "SELECT status FROM register_claim ORDER BY status")
        assert claims == [("notified",), ("paid",)]
        run(office, REMOVE)
    emptied = ("underwriting_event", "underwriting_policyevent", "underwriting_person")
    for table in (*emptied, "register_claim", "valuation_run"):
        assert query(database, f"SELECT count(*) FROM {table}") == [(0,)]
    assert not [each for each in (office.home / "files").glob("*/**/*") if each.is_file()]
