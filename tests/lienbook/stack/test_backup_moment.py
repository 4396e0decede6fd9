"""A backup is of one moment, and an office that has lost a file can back up again."""

import json
import shutil
import sys
import zipfile

import pytest

from tests import forked
from tests.lienbook.stack import book
from tests.servers import NO_METADATA, Site
from tests.support import environment, lienbook


def open_with_a_case(site):
    site.serve("--no-worker")
    site.admin = site.client("admin", "admin")
    site.documents = f"cases/{site.admin.post('cases/', book.CASE)['id']}/documents/"
    return site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("moment")) as site:
        yield open_with_a_case(site)


def add_evidence(site):
    """The routes of three files of evidence, which are all that the storage holds."""
    routes = []
    for number in range(3):
        file = ("scan.pdf", f"%PDF-1.7 synthetic {number}".encode())
        made = site.admin.json("POST", site.documents, files={"file": file})
        routes.append(f"{site.documents}{made['id']}/")
    return routes


@pytest.fixture
def evidence(site):
    routes = add_evidence(site)
    yield routes
    for route in routes:
        site.admin.request("DELETE", route)


def overtaken_backup(site, archive, deletions, **more):
    variables = {"SITE": site.url, "TOKEN": site.admin.token, "DELETIONS": json.dumps(deletions)}
    command = [sys.executable, "-m", "tests.lienbook.stack.overtaken", "backup", str(archive)]
    variables = environment(site.home, **site.settings, **variables, **more)
    return forked.run([*command, "--verify"], env=variables, text=None, timeout=120)


def files_in(path):
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in archive.namelist() if name.startswith("files/")]


def assert_deletions_leave_neither_row_nor_file(site, evidence, tmp_path):
    """The first has been copied when it goes, the second has not, and the third goes too late."""
    deletions = [[], evidence[:2], [], evidence[2:]]
    done = overtaken_backup(site, tmp_path / "out.zip", deletions)
    assert (done.returncode, "Verified" in done.stdout, done.stderr) == (0, True, "")
    assert files_in(tmp_path / "out.zip") == [b"%PDF-1.7 synthetic 2"]
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert len(archive.read("rows/underwriting.Document.jsonl").splitlines()) == 1
    assert (tmp_path / "out.zip").stat().st_mode & 0o077 == 0


def test_evidence_deleted_during_a_backup_leaves_neither_row_nor_file(site, evidence, tmp_path):
    assert_deletions_leave_neither_row_nor_file(site, evidence, tmp_path)


def test_so_it_is_on_postgresql_with_a_bucket(postgres, bucket, tmp_path):
    servers = {"DATABASE_URL": postgres.new_database(), **bucket.settings, **NO_METADATA}
    with Site(tmp_path / "office", **servers) as office:
        open_with_a_case(office)
        assert_deletions_leave_neither_row_nor_file(office, add_evidence(office), tmp_path)
    restored = Site(tmp_path / "restored")
    restored.command("restore", tmp_path / "out.zip")
    assert "Verified" in restored.command("backup", tmp_path / "again.zip", "--verify")


def test_a_backup_that_is_always_overtaken_writes_nothing(site, evidence, tmp_path):
    done = overtaken_backup(site, tmp_path / "out.zip", [evidence[:1]], ATTEMPTS="1")
    assert (done.returncode, "kept deleting files" in done.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []


def as_an_earlier_release_was_overtaken(whole, torn):
    """Copies a backup without its first file, but with that file's row."""
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(torn, "w") as copy:
        manifest = json.loads(source.read("manifest.json"))
        name = manifest["files"].pop(0)["name"]
        remark = "It was deleted while the backup ran."
        manifest["missing"] = [
            {"name": name, "owner": "document 1", "remark": remark, "is_loss": False}
        ]
        copy.writestr("manifest.json", json.dumps(manifest))
        for member in set(source.namelist()) - {"manifest.json", f"files/{name}"}:
            copy.writestr(member, source.read(member))


def test_an_overtaken_backup_is_not_verified_but_restores_an_office_that_can_back_up(
    site, evidence, tmp_path
):
    site.command("backup", tmp_path / "whole.zip")
    as_an_earlier_release_was_overtaken(tmp_path / "whole.zip", tmp_path / "torn.zip")
    done = lienbook("backup", tmp_path / "torn.zip", "--verify-only", home=site.home)
    assert (done.returncode, done.stdout, "lacks 1 file" in done.stderr) == (1, "", True)
    restored = Site(tmp_path / "restored")
    restored.command("restore", tmp_path / "torn.zip")
    assert "Verified" in restored.command("backup", tmp_path / "again.zip", "--verify")


def test_backups_pass_again_once_a_lost_file_is_written_off(site, evidence, tmp_path):
    lost, other, _ = (site.home / "files/documents").iterdir()
    shutil.move(lost, tmp_path / "found")
    assert "Would write off 1 file." in site.command("write-off", "--dry-run")
    failed = lienbook("backup", tmp_path / "failed.zip", home=site.home)
    assert (failed.returncode, "lienbook write-off" in failed.stderr) == (1, True)
    assert lost.name in site.command("write-off")
    passed = lienbook("backup", tmp_path / "passed.zip", home=site.home)
    assert (passed.returncode, "written off" in passed.stderr) == (0, True)

    shutil.move(tmp_path / "found", lost)
    other.write_text("damaged")
    later = lienbook("backup", tmp_path / "later.zip", home=site.home)
    assert (later.returncode, other.name in later.stderr) == (1, True)
    assert lost.read_bytes() in files_in(tmp_path / "later.zip")


def test_nothing_is_written_off_while_the_storage_is_away(site, evidence):
    (site.home / "files").rename(site.home / "unmounted")
    try:
        done = lienbook("write-off", home=site.home)
    finally:
        (site.home / "unmounted").rename(site.home / "files")
    assert (done.returncode, "mounted" in done.stderr) == (1, True)
