"""Real processes that the tests and benchmarks start for themselves, all on loopback."""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psycopg
import redis
import requests

from tests import forked
from tests.support import environment, lacking, lienbook, program

PYTHON = [sys.executable, "-m"]
QUICK_SWEEP = {"LIENBOOK_JOB_STALE_SECONDS": "3"}
_ELSEWHERE = {"DATABASE_URL", "LIENBOOK_S3_BUCKET"}
NO_METADATA = {"AWS_EC2_METADATA_DISABLED": "true"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=90, pause=0.05):
    """The condition's first true value. An error counts as "not yet", until time runs out."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if found := condition():
                return found
            last = None
        except (requests.RequestException, psycopg.OperationalError, redis.RedisError) as error:
            last = error
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still waiting after {seconds} s.") from last
        time.sleep(pause)


class Process:
    def __init__(self, command, log, *, may_fork=False, **options):
        self.may_fork = may_fork
        self.command, self.log_path, self.options, self.process = command, log, options, None

    def start(self):
        if self.may_fork and forked.can_start(self.command):
            self.log_path.touch()
            streams = (os.devnull, self.log_path, self.log_path)
            self.process = forked.Child(self.command, streams, **self.options)
            return self
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.options,
            )
        return self

    def signal(self, number):
        os.killpg(self.process.pid, number)

    def kill(self):
        if self.process and self.process.poll() is None:
            os.kill(self.process.pid, signal.SIGKILL)  # It may have no group of its own yet.
            with suppress(ProcessLookupError):
                self.signal(signal.SIGKILL)
            self.process.wait()

    @property
    def log(self):
        return self.log_path.read_text()


class Redis(Process):
    def __init__(self, folder):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        server = program("redis-server", what="a Redis server")
        command = [
            server,
            "--bind",
            "127.0.0.1",
            "--port",
            str(port),
            "--save",
            "",
            "--dir",
            folder,
        ]
        super().__init__(command, folder / "redis.log")

    def start(self):
        super().start()
        until(redis.Redis.from_url(self.url).ping)
        return self


class Postgres(Process):
    """Given a password, it asks for one over TCP and trusts its socket, as Docker's image does."""

    def __init__(self, superuser="lienbook", password=None):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (
            installed[-1] if installed else lacking("a PostgreSQL server")
        )
        self.folder, self.port, self.count = (
            Path(tempfile.mkdtemp(prefix="lienbook-pg-")),
            free_port(),
            0,
        )
        # PostgreSQL will not run as root.
        options = {"user": "postgres" if os.geteuid() == 0 else None, "cwd": self.folder}
        if options["user"]:
            shutil.chown(self.folder, "postgres")
        data = self.folder / "data"
        setup = [
            initdb,
            "-D",
            data,
            "-U",
            superuser,
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C",
            "--no-sync",
        ]
        self.superuser = superuser
        if password:
            (file := self.folder / "password").write_text(password)
            file.chmod(0o644)
            setup += ["--auth-host=scram-sha-256", f"--pwfile={file}"]
        subprocess.run(setup, check=True, capture_output=True, **options)
        server = Path(initdb).resolve().with_name("postgres")
        command = [
            server,
            "-D",
            data,
            "-p",
            str(self.port),
            "-h",
            "127.0.0.1",
            "-k",
            self.folder,
            "-F",
        ]
        super().__init__(command, self.folder / "log", **options)

    def url(self, database):
        return f"postgres://{self.superuser}@127.0.0.1:{self.port}/{database}"

    def over_socket(self, database):
        return f"host={self.folder} port={self.port} user={self.superuser} dbname={database}"

    def start(self):
        super().start()
        until(lambda: query(self.over_socket("postgres"), "SELECT 1"))
        return self

    def kill(self):
        """An immediate shutdown, after which it recovers as from a crash."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()

    def new_database(self):
        self.count += 1
        query(self.url("postgres"), f"CREATE DATABASE test{self.count}")
        return self.url(f"test{self.count}")

    def remove(self):
        self.kill()
        shutil.rmtree(self.folder)


class Bucket(Process):
    """A mock of S3 with one empty bucket, and the ``settings`` that point a site at it."""

    def __init__(self, folder):
        port = free_port()
        self.settings = {
            "LIENBOOK_S3_BUCKET": "lienbook",
            "LIENBOOK_S3_ENDPOINT": f"http://127.0.0.1:{port}",
            "LIENBOOK_S3_REGION": "us-east-1",
            "LIENBOOK_S3_ACCESS_KEY": "dummy",
            "LIENBOOK_S3_SECRET_KEY": "dummy",
        }
        command = [*PYTHON, "moto.server", "-H", "127.0.0.1", "-p", str(port)]
        super().__init__(command, folder / "bucket.log", env=environment(folder, **NO_METADATA))

    def start(self):
        import boto3

        super().start()
        endpoint = self.settings["LIENBOOK_S3_ENDPOINT"]
        until(lambda: requests.get(endpoint).ok)
        keys = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
        self.s3 = boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys)
        self.s3.create_bucket(Bucket="lienbook")
        return self

    def folders(self):
        names = [each["Key"] for each in self.s3.list_objects(Bucket="lienbook")["Contents"]]
        return {name.split("/")[0] for name in names if "/" in name}


def query(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@cache
def _migrated():
    """A data folder as a first start leaves it. Copying it takes far less time than migrating."""
    folder = Path(tempfile.mkdtemp(prefix="lienbook-migrated-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    Site(folder).command("migrate")
    return folder


class Site:
    """One installation. ``serve`` starts it as on a laptop, and ``spawn`` starts any process."""

    may_fork = True

    def __init__(self, home, **settings):
        home.mkdir(exist_ok=True)
        self.home, self.port, self.settings, self.processes = home, free_port(), settings, []
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()

    def spawn(self, command, **more):
        log = self.home / f"process{len(self.processes)}.log"
        variables = environment(self.home, **self.settings | more)
        may_fork = self.may_fork and "PYTHONPATH" not in more
        self.processes.append(
            Process(command, log, may_fork=may_fork, env=variables, cwd=self.home)
        )
        return self.processes[-1].start()

    def migrated(self):
        """For a laptop whose first start is not what is tested."""
        if not (self.home / "lienbook.sqlite3").exists():
            shutil.copytree(_migrated(), self.home, dirs_exist_ok=True)
        return self

    def serve(self, *flags):
        if not any(self.home.glob("files")) and not self.settings.keys() & _ELSEWHERE:
            self.migrated()
        process = self.spawn([*PYTHON, "lienbook", "serve", "--port", str(self.port), *flags])
        self.wait_until_healthy()
        return process

    def wait_until_healthy(self):
        until(lambda: requests.get(f"{self.url}/healthz", timeout=30).ok)

    def worker(self):
        return self.spawn([*PYTHON, "lienbook", "worker"])

    def command(self, *arguments, stdin=None):
        done = lienbook(*arguments, home=self.home, stdin=stdin, **self.settings)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def client(self, name="actuary", role="actuary"):
        return Client(self.url, self.command("user", name, "--role", role, "--token").split()[-1])


class Client:
    def __init__(self, url, token):
        self.url, self.token, self.session = url, token, requests.Session()
        self.session.headers["Authorization"] = f"Token {token}"

    def request(self, method, path, **options):
        return self.session.request(method, f"{self.url}/api/v1/{path}", timeout=600, **options)

    def json(self, method, path, **options):
        response = self.request(method, path, **options)
        if response.status_code == 503:
            response.raise_for_status()
        assert response.ok, response.text[:1000]
        return response.json()

    def get(self, path, **query):
        return self.json("GET", path, params=query)

    def post(self, path, data=None):
        return self.json("POST", path, json=data or {})

    def finished(self, path, seconds=90):
        def poll():
            job = self.get(path)
            return job["status"] in ("done", "failed", "cancelled") and job

        return until(poll, seconds)

    def upload(self, content):
        return self.json("POST", "portfolios/", files={"file": ("policies.csv", content)})["id"]

    def start_run(self, portfolio, **options):
        return f"valuations/{self.post('valuations/', {'portfolio': portfolio, **options})['id']}/"

    def results(self, run):
        def poll():
            response = self.request("GET", f"{run}results/")
            assert response.ok, response.text
            return response.status_code == 200 and response.content

        return until(poll)
