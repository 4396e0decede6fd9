"""Lienbook as it is shipped: its source, its installed command, and its Docker files.

No Docker engine is used. The files' own steps and commands are run as plain processes, with each
path, host and port of a container replaced by one that the test owns.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from contextlib import ExitStack
from pathlib import Path

import requests
import yaml
from docker.utils.build import exclude_paths

from tests.lienbook.stack import book
from tests.servers import NO_METADATA, Postgres, Process, Redis, Site, query, until
from tests.support import ROOT, environment, lacking, program

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
WHEEL = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
UV = [sys.executable, "-m", "uv", "--quiet"]
COMPOSE = ROOT / "docker-compose.yml"
REQUIRED = {
    "LIENBOOK_URL": "http://127.0.0.1",
    "LIENBOOK_SECRET_KEY": "synthetic-" * 6,
    "POSTGRES_PASSWORD": "synthetic1",
}


def run(*command, **options):
    options = {"env": isolated(), "stdin": subprocess.DEVNULL} | options
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def isolated(venv=None):
    """This process's variables, less Lienbook's and all that could lend Python a package."""
    ours = ("LIENBOOK_", "PYTHON", "VIRTUAL_ENV", "PG")
    variables = {name: v for name, v in environment(ROOT).items() if not name.startswith(ours)}
    if venv:
        variables["PATH"] = f"{venv / 'bin'}{os.pathsep}{variables['PATH']}"
    return variables | NO_METADATA


def from_checkout():
    """The variables under which ``lienbook`` is this checkout, with the tests' own packages."""
    return isolated(Path(sys.prefix)) | {"PYTHONPATH": str(ROOT)}


def alone_in(venv):
    """The variables for an environment, which is shown to borrow nothing."""
    where = "import lienbook, importlib.util as u; print(u.find_spec('pytest'), lienbook.__file__)"
    assert run("python", "-c", where, env=isolated(venv), cwd=venv).startswith(f"None {venv}/")
    return isolated(venv)


def lend_bytecode(venv):
    """Saves compiling again. Python uses a cached file only for a source of its size and date."""
    ours = Path(sysconfig.get_path("purelib"))
    (theirs,) = venv.glob("lib/*/site-packages")
    for folder in ours.rglob("__pycache__"):
        if (target := theirs / folder.relative_to(ours)).parent.is_dir():
            # The other worker may be writing one now, under a temporary name.
            shutil.copytree(
                folder, target, ignore=shutil.ignore_patterns("*.pyc.*"), dirs_exist_ok=True
            )


def assert_works(site):
    """It serves its styles, and a portfolio is uploaded, valued and downloaded."""
    assets = re.findall(r'(?:href|src)="(/static/[^"]+)"', requests.get(site.url).text)
    assert any(asset.endswith(".css") for asset in assets)
    assert all(requests.get(site.url + asset).ok for asset in assets)
    client = site.client(role="admin")
    valuation = book.start(client)
    book.assert_right(client, valuation)
    until(lambda: requests.get(f"{site.url}/readyz").ok, seconds=30, pause=0.5)
    return client, valuation


def copy_source(folder):
    """What a clone would hold, if all that is here were committed."""
    git = program("git", what="git")
    if not (ROOT / ".git").exists():
        lacking("a git checkout")
    listed = run(git, "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    _copy([name for name in listed.split("\0") if (ROOT / name).is_file()], ROOT, folder)
    return folder


def _copy(names, source, target):
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source / name, target / name)


def build_context(source):
    """The files that a build may copy, by the Docker SDK's reading of .dockerignore."""
    lines = (source / ".dockerignore").read_text().splitlines()
    patterns = [line for line in lines if line and not line.startswith("#")]
    kept = exclude_paths(str(source), patterns)
    return {name for name in kept if (source / name).is_file()} - {"Dockerfile", ".dockerignore"}


def _instructions():
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    return re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE)


def image_variables():
    pairs = [pair for word, rest in _instructions() if word == "ENV" for pair in shlex.split(rest)]
    return dict(pair.split("=", 1) for pair in pairs)


def build_image(source, root):
    """Follows the Dockerfile's COPY and pip steps under ``root``. Returns the environment."""
    venv, context = root / "venv", build_context(source)
    run(sys.executable, "-m", "venv", venv)
    # Compiling every module ahead of its use would double the time.
    variables = isolated(venv) | image_variables() | {"PIP_COMPILE": "0"}
    for word, rest in _instructions():
        rest = rest.replace(" /src", f" {shlex.quote(str(root))}/src")
        if word == "COPY":
            name, target = shlex.split(rest)
            assert Path(target).is_relative_to(root)
            assert name in {".", *context}
            _copy(context if name == "." else [name], source, Path(target))
        elif word == "RUN":
            for step in map(shlex.split, rest.split("&&")):
                if step[0] == "pip":
                    run(*step, env=variables, cwd=root)
    shutil.rmtree(root / "src")
    return venv


def interpolate(text, dotenv):
    """Compose's ``$$``, ``${NAME}``, ``${NAME:-default}`` and ``${NAME:?why}``, which may nest."""

    def value(match):
        name, sign, rest = match.groups()
        if sign == "?" and not dotenv.get(name):
            raise LookupError(name)
        return dotenv.get(name) or (rest if sign == "-" else "")

    text, count = text.replace("$$", "\0"), 1
    while count:
        text, count = re.subn(r"\$\{(\w+)(?::([-?])([^${}]*))?\}", value, text)
    assert "$" not in text
    return text.replace("\0", "$")


def services(file=COMPOSE):
    return yaml.safe_load(file.read_text())["services"]


def passed_on(service, dotenv):
    """What Compose sets in a container. A bare name is set only if .env sets it."""
    return {
        name: dotenv[name] if value is None else interpolate(value, dotenv)
        for name, value in service.get("environment", {}).items()
        if value is not None or name in dotenv
    }


class Installed(Site):
    """A site whose ``lienbook`` is the one that ``variables`` put on the path."""

    def __init__(self, home, variables, **settings):
        super().__init__(home, **settings)
        self.variables = variables

    def _environment(self):
        return self.variables | {"LIENBOOK_HOME": str(self.home)} | self.settings

    def _start(self, command, variables):
        log = self.home / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, log, env=variables, cwd=self.home))
        return self.processes[-1].start()

    def _wait(self, process, is_ready):
        until(lambda: process.process.poll() is not None or is_ready(), pause=0.3)
        assert process.process.poll() is None, process.log

    def _lienbook(self):
        # A checkout has no such command, and only a checkout is given a PYTHONPATH.
        return ["python", "-m", "lienbook"] if "PYTHONPATH" in self.variables else ["lienbook"]

    def worker(self):
        process = self._start([*self._lienbook(), "worker"], self._environment())
        self._wait(process, lambda: "The worker is running" in process.log)

    def serve(self, *flags):
        command = [*self._lienbook(), "serve", "--port", str(self.port), *flags]
        process = self._start(command, self._environment())
        self._wait(process, lambda: "Lienbook is at" in process.log)

    def command(self, *arguments, stdin=None):
        options = {"env": self._environment(), "cwd": self.home, "stdin": None}
        return run(*self._lienbook(), *arguments, input=stdin or "", **options)


class Compose(Installed):
    """A compose file's services, on servers of its own. The settings are those of .env."""

    def __init__(self, home, variables, file=COMPOSE, **dotenv):
        super().__init__(home, variables, **REQUIRED | dotenv)
        self.services, self.running = services(file), {}

    def __enter__(self):
        program("psql", what="psql")
        given = passed_on(self.services["postgres"], self.settings)
        with ExitStack() as servers:
            self.postgres = Postgres(given["POSTGRES_USER"], given["POSTGRES_PASSWORD"])
            servers.callback(self.postgres.start().remove)
            self.database = given.get("POSTGRES_DB", given["POSTGRES_USER"])
            query(self.postgres.over_socket("postgres"), f"CREATE DATABASE {self.database}")
            self.redis = Redis(self.home)
            servers.callback(self.redis.start().kill)
            self._servers = servers.pop_all()
        return self

    def __exit__(self, *_):
        self.down()
        self._servers.close()

    def down(self):
        super().__exit__()
        self.running.clear()

    def _local(self, name, text):
        places = {
            "@postgres/": f"@127.0.0.1:{self.postgres.port}/",
            "redis://redis:6379/0": self.redis.url,
            "0.0.0.0:8000": f"127.0.0.1:{self.port}",
            "127.0.0.1:8000": f"127.0.0.1:{self.port}",
            "/tmp/worker-alive": self.home / f"{name}-alive",
        }
        volumes = {"files": self.home}
        for mount in self.services["postgres"]["volumes"]:
            if mount.endswith(":/var/run/postgresql"):
                volumes[mount.split(":")[0]] = self.postgres.folder
        for mount in self.services[name].get("volumes", []):
            source, target, *_ = mount.split(":")
            places[target] = ROOT / source if source.startswith("./") else volumes[source]
        return re.sub("|".join(map(re.escape, places)), lambda at: str(places[at[0]]), text)

    def given(self, name):
        service = self.services[name]
        image = image_variables() if "build" in service else {"PGPORT": str(self.postgres.port)}
        variables = image | passed_on(service, self.settings)
        return {key: self._local(name, value) for key, value in variables.items()}

    def _environment(self, name="migrate"):
        return self.variables | self.given(name)

    def _words(self, name, words):
        return [self._local(name, interpolate(word, self.settings)) for word in words]

    def _is_healthy(self, name):
        kind, *words = self._words(name, self.services[name]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        check = subprocess.run(command, env=self._environment(name), capture_output=True)
        return check.returncode == 0

    def up_to(self, name):
        """Starts what the service depends on."""
        for other in self.services[name].get("depends_on", ()):
            self.up(other)

    def up(self, *names):
        """Starts services, and waits until each is healthy or has completed."""
        for name in names or self.services:
            if name in ("postgres", "redis") or name in self.running:
                continue
            self.up_to(name)
            first, *rest = self._words(name, self.services[name]["command"])
            command = [*(self._lienbook() if first == "lienbook" else [first]), *rest]
            process = self.running[name] = self._start(command, self._environment(name))
            if "healthcheck" in self.services[name]:
                self._wait(process, lambda name=name: self._is_healthy(name))
            else:
                assert process.process.wait(120) == 0, process.log
