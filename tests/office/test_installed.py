"""Installed outside the checkout. Dependencies are borrowed from this environment."""

import re
import shutil
import subprocess
import sys

import pytest
import requests

from tests.office import book
from tests.support import ROOT, program

PIP = [sys.executable, "-m", "pip", "-qq", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_its_pages_and_styles(laptop, tmp_path, source):
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
        package = next(tmp_path.glob("*.whl"))
    else:
        git, copy = program("git", what="git"), tmp_path / "repository"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
        commit = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@localhost",
            "commit",
            "-qm",
            "Copy",
        ]
        for step in (["init", "-q"], ["add", "."], commit):
            subprocess.run([git, *step], cwd=copy, check=True, capture_output=True)
        package = f"git+{copy.as_uri()}"
    target = tmp_path / "installed"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, package], check=True)
    command = [target / "bin/lienbook", "serve", "--port", str(laptop.port)]
    laptop.spawn(command, PYTHONPATH=str(target))
    laptop.wait_until_healthy()
    assets = re.findall(r'(?:href|src)="(/static/[^"]+)"', requests.get(laptop.url).text)
    assert any(asset.endswith(".css") for asset in assets)
    assert all(requests.get(laptop.url + asset).ok for asset in assets)
    client = laptop.client()
    book.assert_right(client, book.start(client))
