"""The server stack, started by hand with the very commands of docker-compose.yml."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.lienbook.stack import book, shipped
from tests.servers import Bucket, Postgres, Redis, Site
from tests.support import ROOT, lacking

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


class Stack(Site):
    def service(self, name, **more):
        program, *arguments = SERVICES[name]["command"]
        return self.spawn([sys.executable, "-m", program, *arguments], **more)

    def web(self):
        self.web_process = self.service("web", GUNICORN_CMD_ARGS=f"--bind 127.0.0.1:{self.port}")
        self.wait_until_healthy()


@pytest.fixture(scope="package")
def postgres():
    server = Postgres().start()
    yield server
    server.remove()


@pytest.fixture(scope="package")
def broker(tmp_path_factory):
    server = Redis(tmp_path_factory.mktemp("redis")).start()
    yield server
    server.kill()


@pytest.fixture(scope="package")
def _running(tmp_path_factory, postgres, broker):
    if not Path(sys.executable).with_name("gunicorn").exists():
        lacking("gunicorn")
    servers = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": broker.url}
    with Stack(tmp_path_factory.mktemp("office"), **servers, **book.SETTINGS) as site:
        migration = site.service("migrate")
        assert migration.process.wait() == 0, migration.log
        site.web()
        site.actuary, site.services = site.client(), SERVICES
        yield site


@pytest.fixture
def stack(_running):
    """It has no worker until the test starts one."""
    yield _running
    book.release(_running)
    for process in _running.processes:
        if process is not _running.web_process:
            process.kill()


@pytest.fixture
def laptop(tmp_path):
    with Site(tmp_path / "laptop", **book.SETTINGS) as site:
        yield site


@pytest.fixture
def bucket(tmp_path_factory):
    server = Bucket(tmp_path_factory.mktemp("bucket"))
    try:
        yield server.start()
    finally:
        server.kill()


@pytest.fixture(scope="package")
def source(tmp_path_factory):
    """A copy of the source, once it is known that packages can be had."""
    folder = tmp_path_factory.mktemp("source")
    probe = [
        *shipped.UV,
        "pip",
        "compile",
        "--no-cache",
        "--no-deps",
        "--python",
        sys.executable,
        "-",
    ]
    if subprocess.run(probe, input=b"hatchling", capture_output=True, cwd=folder).returncode:
        lacking("the package index")
    return shipped.copy_source(folder)
