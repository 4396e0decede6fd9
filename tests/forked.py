"""Starts ``python -m MODULE`` by a fork from a process that has imported the large libraries.

The tests start hundreds of commands, and those imports are half of each. The child still reads
its own settings and imports the project afresh, though it hashes passwords cheaply.
``tests/lienbook/stack/shipped.py`` starts the real thing.
"""

import atexit
import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_LIBRARIES = """
    celery.app.base celery.apps.worker click django.core.management django.db.migrations.executor
    django.db.models django.forms django.http django.template.defaulttags django.views.generic
    jinja2 kombu.transport.redis numpy openpyxl polars psycopg pygal redis requests waitress
    xlsxwriter yaml
""".split()  # noqa: SIM905
_CONTEXT = None


def turn_on():
    """Benchmarks leave it off, since they measure whole processes."""
    global _CONTEXT
    if "forkserver" in multiprocessing.get_all_start_methods():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        _CONTEXT = multiprocessing.get_context("forkserver")
        _CONTEXT.set_forkserver_preload([__name__, *_LIBRARIES])


def can_start(command):
    return bool(_CONTEXT) and command[:2] == [sys.executable, "-m"] and "lienbook" in command[2]


def _become(command, variables, folder, streams):
    from django.contrib.auth.hashers import PBKDF2PasswordHasher

    PBKDF2PasswordHasher.iterations = 1000
    gc.freeze()
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT if number else 0), number)
    sys.stdin, sys.argv, sys.dont_write_bytecode = os.fdopen(0), command[2:], False
    try:
        runpy.run_module(command[2], run_name="__main__", alter_sys=True)
    finally:
        atexit._run_exitfuncs()


class Child:
    """As much of Popen as the tests use. ``streams`` are the paths of its three."""

    def __init__(self, command, streams, *, env, cwd=None):
        arguments = (list(map(str, command)), env, cwd or Path.cwd(), streams)
        self._process = _CONTEXT.Process(target=_become, args=arguments, daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            self._process.kill()
            raise subprocess.TimeoutExpired("lienbook", timeout)
        return self.poll()


def run(command, *, env, text, timeout):
    if not can_start(command):
        options = {"env": env, "input": text, "timeout": timeout}
        return subprocess.run(command, capture_output=True, text=True, **options)
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        streams[0].write_text(text or "", "utf-8")
        status = Child(command, streams, env=env).wait(timeout)
        said = (path.read_text("utf-8") for path in streams[1:])
        return subprocess.CompletedProcess(command, status, *said)
