"""Each way to install, in an environment that holds only what the project declares."""

import ast
import io
import re
import sys
from importlib.metadata import packages_distributions

import polars as pl
import pytest
import requests
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.lienbook.stack import book, shipped
from tests.lienbook.stack.shipped import (
    PROJECT,
    UV,
    WHEEL,
    Compose,
    Installed,
    alone_in,
    assert_works,
    run,
)
from tests.servers import Redis
from tests.support import ROOT, pdf_text, workbook
from tests.tabular import dialects

DECLARED = [Requirement(line) for line in PROJECT["project"]["dependencies"]]
OFFICE = [Requirement(line) for line in PROJECT["project"]["optional-dependencies"]["office"]]
MARKUP = "<r>&</r>"


def test_the_source_imports_only_what_is_declared():
    imported = set()
    for file in (file for name in WHEEL["packages"] for file in (ROOT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    declared = {canonicalize_name(each.name) for each in DECLARED + OFFICE}
    owners = packages_distributions()
    outside = imported - sys.stdlib_module_names - set(WHEEL["packages"])
    assert "django" in outside
    assert not {
        name for name in outside if declared.isdisjoint(map(canonicalize_name, owners[name]))
    }


@pytest.mark.parametrize("file", sorted(ROOT.glob("requirements*.txt")), ids=lambda f: f.name)
def test_the_pins_meet_the_declarations_and_agree(file):
    def pins(path):
        return [Requirement(line) for line in path.read_text().splitlines()]

    versions = {}
    for pin in pins(file):
        (exact,) = pin.specifier
        assert (exact.operator, pin.url) == ("==", None)
        versions.setdefault(pin.name, []).append(exact.version)
    for each in DECLARED + OFFICE * (file.name != "requirements.txt"):
        assert all(map(each.specifier.contains, versions[canonicalize_name(each.name)])), each
    assert set(pins(ROOT / "requirements.txt")) <= set(pins(file))
    assert set(pins(file)) <= set(pins(ROOT / "requirements-dev.txt"))


@pytest.fixture
def install(source, tmp_path):
    def into_an_empty_environment(*arguments):
        venv = tmp_path / "venv"
        run(*UV, "venv", "--python", sys.executable, venv, cwd=tmp_path)
        run(*UV, "pip", "install", "--python", venv, *arguments, cwd=source)
        shipped.lend_bytecode(venv)
        return venv

    return into_an_empty_environment


def download(client, path):
    response = client.request("GET", path)
    assert response.status_code == 200, response.text[:1000]
    return response.content


def report(client, valuation, kind):
    made = f"reports/{client.post(f'{valuation}reports/', {'kind': kind})['id']}/"
    assert client.finished(made)["status"] == "done"
    return download(client, f"{made}file/")


def cells(content):
    return {cell for sheet in workbook(content) for row in sheet.values for cell in row}


def assert_reads_and_writes_every_format(client, valuation):
    assert "Reserve" in pdf_text(report(client, valuation, "pdf"))
    assert "Reserve" in cells(report(client, valuation, "workbook"))
    assert pl.read_parquet(io.BytesIO(report(client, valuation, "parquet"))).height == book.ROWS
    traced = cells(download(client, f"{valuation}trace/workbook/?policy_id=00001"))
    assert any(str(cell).startswith("Policy 00001") for cell in traced)

    client.json("PUT", "office/", json={"name": "Synthetic Life"})
    case = f"cases/{client.post('cases/', book.CASE)['id']}/"
    client.post(f"{case}offers/", {"solve": "fraction", "debt": {"term": 25}})
    client.post(f"{case}steps/", {"step": "offer"})
    assert book.CASE["applicant"] in pdf_text(download(client, f"{case}letter/"))

    rows = [
        ["policy_id", "plan", "issue_age", "duration", "term", "sum_assured"],
        [MARKUP, "endowment", 40, 5, 25, 1000],
    ]
    totals = []
    for write in (dialects.delimited, dialects.parquet, dialects.xls, dialects.xlsx, dialects.ods):
        small = client.start_run(client.upload(write(rows)), **book.BASIS)
        finished = client.finished(small)
        assert finished["status"] == "done", (write.__name__, finished["failure"])
        totals.append(finished["totals"]["reserve"])
    assert totals == [totals[0]] * 5
    assert MARKUP in cells(report(client, small, "policies"))


def assert_shows_pages(site, client, valuation):
    assert "/api/v1/quotes/" in client.get("schema/")["paths"]
    person = {"username": "actuary", "password": "a synthetic password"}
    site.command("user", "actuary", "--password-stdin", stdin=person["password"])
    with requests.Session() as browser:
        form = browser.get(f"{site.url}/sign-in/").text
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form)[1]
        browser.post(f"{site.url}/sign-in/", person | {"csrfmiddlewaretoken": token})
        for path in ("", "cases/", "cases/1/", "tables/catalogue/253/", "api/docs/", valuation):
            page = browser.get(f"{site.url}/{path}", allow_redirects=False)
            assert page.status_code == 200, path
            for asset in re.findall(r'(?:href|src)="(/static/[^"]+)"', page.text):
                assert browser.get(site.url + asset).ok, asset
        assert "<svg" in browser.get(f"{site.url}/tables/catalogue/253/").text


def assert_a_worker_takes_the_jobs(home, variables):
    """The site has no worker inside it, so the valuation can only be the other process's."""
    broker = Redis(home.parent)
    with Installed(home, variables, REDIS_URL=broker.url, **book.SETTINGS) as site:
        site.processes.append(broker.start())
        site.serve("--no-worker")
        site.worker()
        assert_works(site)


def test_the_wheel_does_everything_on_a_laptop(source, install, tmp_path):
    run(*UV, "build", "--python", sys.executable, "--out-dir", tmp_path, cwd=source)
    variables = alone_in(install(*tmp_path.glob("*.whl")))
    with Installed(tmp_path / "home", variables, **book.SETTINGS) as site:
        site.serve()
        client, valuation = assert_works(site)
        assert_reads_and_writes_every_format(client, valuation)
        assert_shows_pages(site, client, valuation)


def test_the_git_url_gives_a_site_and_a_worker(install, tmp_path):
    clone = shipped.copy_source(tmp_path / "repository")
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *step, cwd=clone)
    assert_a_worker_takes_the_jobs(tmp_path / "home", alone_in(install(f"git+{clone.as_uri()}")))


def test_the_office_extra_runs_the_compose_file(install, tmp_path):
    with Compose(tmp_path / "home", alone_in(install(".[office]")), **book.SETTINGS) as stack:
        stack.up()
        assert "/sign-in/" in stack.running["migrate"].log
        assert_works(stack)


def test_the_lowest_versions_allowed_do_everything_in_an_office(install, tmp_path, bucket):
    venv = install(
        "--resolution", "lowest-direct", "-r", "pyproject.toml", "--extra", "office", "."
    )
    with Compose(tmp_path / "home", alone_in(venv), **bucket.settings, **book.SETTINGS) as stack:
        stack.up()
        client, valuation = assert_works(stack)
        assert_reads_and_writes_every_format(client, valuation)
        assert_shows_pages(stack, client, valuation)
        assert "Wrote" in stack.command("backup", tmp_path / "backup.zip")
        assert "0 files" in stack.command("tidy")
        assert bucket.folders() == {"uploads", "portfolios", "runs", "documents"}
