import gc
import io
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from hypothesis import settings as hypothesis

from tests import forked
from tests.libreoffice import recalculated  # noqa: F401 (a fixture)
from tests.stock import stock  # noqa: F401 (a fixture)
from tests.support import Api

hypothesis.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.load_profile("seeded")


def pytest_configure():
    forked.turn_on()
    gc.set_threshold(50_000)


# The slowest go first, so that no core waits at the end for another's long test.
SERVER_FOLDERS = ("tests/lienbook/stack/", "tests/browser/")
IN_ORDER = (
    *SERVER_FOLDERS,
    *(f"tests/{app}/" for app in ("lienbook", "underwriting", "register", "valuation")),
    *(f"tests/{app}/" for app in ("projections", "experience", "portfolios", "bases")),
    "tests/foundation/",
    "",
)
SLOW_FIXTURES = {"db", "transactional_db", "django_db_setup", "recalculated"}


def pytest_itemcollected(item):
    """Marks as slow whatever needs the site, a server, an install, a browser or LibreOffice."""
    needs_the_site = SLOW_FIXTURES & {*getattr(item, "fixturenames", ())}
    if needs_the_site or item.get_closest_marker("django_db"):
        item.add_marker("slow")
    if item.nodeid.startswith(SERVER_FOLDERS):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [*map(item.nodeid.startswith, IN_ORDER)].index(True))


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a server or a browser."""
    return (yield) + 1


def pytest_collection_finish():
    gc.freeze()  # All that is here by now stays, so no search for garbage need pass over it.


def pytest_addoption(parser):
    parser.addoption("--screenshots", help="A folder in which the browser tests leave pictures.")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    from lienbook.cli.database import prepare

    with django_db_blocker.unblock():
        prepare()


@pytest.fixture(autouse=True)
def _fresh_state(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    cache.clear()


@pytest.fixture
def make_user(db):
    from foundation.accounts.services import save_user

    return lambda name, role, **more: save_user(data={"username": name, "role": role, **more})


@pytest.fixture
def client_for(db):
    def signed_in(user):
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture
def underwriter(make_user):
    return Api.of(make_user("junior", "underwriter"))


@pytest.fixture
def senior(make_user):
    return Api.of(make_user("senior", "underwriter", sum_limit=None, extra_mortality_limit=None))


@pytest.fixture
def actuary(make_user):
    return Api.of(make_user("actuary", "actuary"))


@pytest.fixture
def admin(make_user):
    return Api.of(make_user("admin", "admin"))


@pytest.fixture
def work(db):
    """Does what a worker would, in this thread, until nothing is queued."""
    from foundation.jobs import queue
    from foundation.jobs.models import Job

    def until_idle():
        kinds = [model for model in apps.get_models() if issubclass(model, Job)]
        queued = {kind._meta.label: kind.objects.filter(status="queued") for kind in kinds}
        keys = {label: jobs.values_list("pk", flat=True) for label, jobs in queued.items()}
        while jobs := [(label, pk) for label, each in keys.items() for pk in each.all()]:
            for label, pk in jobs:
                queue.perform(label, pk)

    return until_idle


@pytest.fixture
def worker_on_call(work, monkeypatch):
    """A live worker, which works whenever a request sleeps. It calls ``before`` first."""
    from foundation.jobs import waiting
    from foundation.jobs.models import Worker

    worker = SimpleNamespace(before=lambda: None, is_busy=False)

    def take_a_turn(seconds):
        worker.before()
        if not worker.is_busy:
            work()

    Worker.objects.create(name="on call", seen_at=timezone.now() + timedelta(hours=1))
    monkeypatch.setattr(waiting, "sleep", take_a_turn)
    return worker


@pytest.fixture
def upload(actuary, work):
    """A policy file's text or bytes, as a portfolio that has been read."""

    def read(content, name="policies.csv", **fields):
        data = content.encode() if isinstance(content, str) else content
        made = actuary.send("portfolios/", file=SimpleUploadedFile(name, data), **fields)
        work()
        return actuary.get(f"portfolios/{made['id']}/")

    return read


@pytest.fixture
def run_on(actuary, upload, work):
    """A finished run on a file, or on a portfolio's id. The basis is Carment's unless given."""

    def run(policies, **options):
        portfolio = policies if isinstance(policies, int) else upload(policies)["id"]
        basis = {} if "basis" in options else {"table": "soa:253", "interest": 0.04}
        made = actuary.post("valuations/", {"portfolio": portfolio, **basis, **options}, 202)
        work()
        return actuary.get(f"valuations/{made['id']}/")

    return run


@pytest.fixture
def results_of(actuary):
    import polars as pl

    def results(run):
        content = actuary.file(f"valuations/{run['id']}/results/")
        return pl.read_csv(io.BytesIO(content), schema_overrides={"policy_id": pl.String})

    return results
