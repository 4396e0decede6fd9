"""No command loses data, however it is started or stopped."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

from tests.lienbook.stack import book
from tests.office.keep_format import STORED
from tests.servers import Site, query
from tests.support import ROOT, environment, lienbook, program


def stored_files(home):
    return {
        path.relative_to(home / "files").as_posix()
        for path in home.glob("files/*/**/*")
        if path.is_file()
    }


def grow_old(home):
    for path in home.glob("files/**/*"):
        os.utime(path, (0, 0))


def refusal(*arguments, home, **settings):
    done = lienbook(*arguments, home=home, **settings)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def _used(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("used"), **book.SETTINGS) as site:
        server, client = site.serve(), site.client()
        run = book.start(client)
        book.assert_right(client, run)
        client.post(f"{run}sign-off/")
        client.post(f"{run}reports/", {"kind": "pdf"})
        server.signal(signal.SIGTERM)
        server.process.wait()
    return site.home


@pytest.fixture
def home(_used, tmp_path):
    """A laptop's folder, with a signed-off run whose files are all old enough for tidy."""
    shutil.copytree(_used, tmp_path / "home")
    grow_old(tmp_path / "home")
    return tmp_path / "home"


@pytest.fixture
def released(tmp_path):
    """The same, as format 1 left it: with nothing that ties the files to the database."""
    shutil.unpack_archive(STORED / "1" / "folder.zip", tmp_path / "released")
    grow_old(tmp_path / "released")
    return tmp_path / "released"


@pytest.fixture(scope="module")
def _upgraded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    shutil.unpack_archive(STORED / "1" / "folder.zip", folder)
    grow_old(folder)
    with closing(sqlite3.connect(folder / "lienbook.sqlite3")) as database, database:
        database.execute(
            "UPDATE underwriting_case SET idempotency_key = 'Quillfeather', erased_at = created_at"
        )
    Site(folder).command("migrate")
    return folder


@pytest.fixture
def upgraded(_upgraded, tmp_path):
    """From format 1, where its case had been erased and had kept its key."""
    return shutil.copytree(_upgraded, tmp_path / "upgraded")


@pytest.fixture(scope="module")
def _other(tmp_path_factory):
    Site(folder := tmp_path_factory.mktemp("other")).command("migrate")
    return folder


def column(home, statement):
    with closing(sqlite3.connect(home / "lienbook.sqlite3")) as database:
        return [value for (value,) in database.execute(statement)]


@pytest.mark.parametrize("folder", ["home", "released"])
def test_no_command_makes_a_database_beside_files_that_are_in_use(folder, request, tmp_path):
    """As under cron, where the site's DATABASE_URL is not set."""
    home = request.getfixturevalue(folder)
    (home / "lienbook.sqlite3").unlink()
    before = stored_files(home)
    assert "DATABASE_URL" in refusal("tidy", home=home)
    assert "DATABASE_URL" in refusal("backup", tmp_path / "out.zip", home=home)
    assert "another database" in refusal("migrate", home=home)
    assert "another database" in refusal("restore", STORED / "1" / "backup.zip", home=home)
    assert stored_files(home) == before != set()
    assert [*home.glob("*.sqlite3"), *tmp_path.glob("*.zip")] == []


@pytest.mark.parametrize("folder", ["home", "released"])
def test_files_are_safe_from_another_database(folder, request, tmp_path):
    home = request.getfixturevalue(folder)
    other = shutil.copytree(request.getfixturevalue("_other"), tmp_path / "other")
    wrong = {"DATABASE_URL": f"sqlite:///{other}/lienbook.sqlite3"}
    before = stored_files(home)
    assert "DATABASE_URL" in refusal("tidy", home=home, **wrong)
    assert "DATABASE_URL" in refusal("backup", tmp_path / "out.zip", home=home, **wrong)
    if folder == "home":  # Format 1's files might be a database's own leftovers, so it may start.
        assert "belong to" in refusal("serve", "--port", "0", home=home, **wrong)
    assert stored_files(home) == before
    assert lienbook("migrate", "--take-over-files", home=home, **wrong).returncode == 0
    assert "another database" in refusal("tidy", home=home)


def test_an_empty_postgresql_database_is_left_empty(postgres, home, tmp_path):
    url = postgres.new_database()
    for command in (["tidy"], ["backup", tmp_path / "out.zip"], ["migrate"]):
        refusal(*command, home=home, DATABASE_URL=url)
    assert query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []


@pytest.mark.parametrize("folder", ["home", "upgraded"])
def test_tidy_deletes_only_old_files_that_nothing_refers_to(folder, request):
    site = Site(request.getfixturevalue(folder))
    (site.home / "files/runs/1/old").write_text("left by a job that was cut off")
    grow_old(site.home)
    (site.home / "files/runs/1/young").write_text("about to be claimed")
    before, migrations = (
        stored_files(site.home),
        column(site.home, "SELECT id FROM django_migrations"),
    )
    assert site.command("tidy", "--dry-run") == "runs/1/old\nWould delete 1 file.\n"
    assert stored_files(site.home) == before
    assert site.command("tidy") == "Deleted 1 file.\n"
    assert stored_files(site.home) == before - {"runs/1/old"}
    assert column(site.home, "SELECT id FROM django_migrations") == migrations


def test_a_database_of_a_later_release_is_not_tidied(home):
    with closing(sqlite3.connect(home / "lienbook.sqlite3")) as database, database:
        database.execute(
            "INSERT INTO django_migrations VALUES (999, 'valuation', '9_x', '2030-01-01')"
        )
    assert "later release" in refusal("tidy", home=home)


def test_a_backup_taken_before_an_upgrade_leaves_the_database_as_it_was(released, laptop, tmp_path):
    before = (released / "lienbook.sqlite3").read_bytes()
    Site(released).command("backup", tmp_path / "out.zip")
    assert (released / "lienbook.sqlite3").read_bytes() == before
    laptop.migrated()  # Its ready data and its first admin are no obstacle.
    laptop.command("restore", tmp_path / "out.zip")
    laptop.serve()
    book.assert_right(laptop.client(), "valuations/1/")


def name_in(home, statement):
    return json.loads(column(home, statement)[0])["name"]


def test_a_backup_goes_on_without_a_report_which_is_then_built_again(home, laptop, tmp_path):
    name = name_in(home, "SELECT file FROM valuation_report WHERE kind = 'pdf'")
    (home / "files" / name).unlink()
    done = lienbook("backup", tmp_path / "out.zip", home=home)
    assert (done.returncode, name in done.stderr) == (0, True)
    laptop.command("restore", tmp_path / "out.zip")
    laptop.serve()
    client = laptop.client()
    report = client.post("valuations/1/reports/", {"kind": "pdf"})
    assert client.request("GET", f"reports/{report['id']}/file/").content.startswith(b"%PDF")


@pytest.mark.parametrize("harm", [os.unlink, lambda path: os.truncate(path, 10)])
def test_a_backup_that_lacks_a_result_holds_all_the_rest_and_fails(home, tmp_path, harm):
    name, every = name_in(home, "SELECT results FROM valuation_chunk"), stored_files(home)
    harm(home / "files" / name)
    said = refusal("backup", tmp_path / "out.zip", home=home)
    assert (name in said, "cannot be rebuilt" in said) == (True, True)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        held = {each[6:] for each in archive.namelist() if each.startswith("files/")}
    assert held == every - {name}
    if harm is os.unlink:  # Both leave the same archive.
        restored = lienbook("restore", tmp_path / "out.zip", home=tmp_path / "new")
        assert (restored.returncode, name in restored.stderr) == (0, True)


def test_with_the_storage_away_the_rows_are_backed_up_and_nothing_is_tidied(home, tmp_path):
    count = len(stored_files(home)) - 2  # Its two reports can be rebuilt.
    shutil.rmtree(home / "files")
    assert f"lacks {count} files" in refusal("backup", tmp_path / "out.zip", home=home)
    assert zipfile.ZipFile(tmp_path / "out.zip").read("rows/valuation.Run.jsonl")
    assert "mounted" in refusal("tidy", home=home)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_after_a_normal_stop_the_sqlite_file_alone_is_whole(laptop, tmp_path, stop):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may be under nohup.
    laptop.may_fork = False
    server = laptop.serve()
    signal.signal(signal.SIGHUP, usual)
    laptop.client().post("cases/", book.CASE)
    server.signal(stop)
    assert server.process.wait() == 0
    shutil.copy(laptop.home / "lienbook.sqlite3", tmp_path)
    assert column(tmp_path, "SELECT applicant FROM underwriting_case") == [book.CASE["applicant"]]
    assert column(tmp_path, "SELECT name FROM jobs_worker") == []


def test_an_erased_name_is_in_no_file_and_no_backup(laptop, tmp_path):
    laptop.serve()
    client, names = laptop.client("admin", "admin"), [f"Quillfeather{n}x" for n in range(12)]
    for name in names:
        case = book.CASE | {"applicant": name, "notes": f"{name} " * 50}
        client.json("POST", "cases/", json=case, headers={"Idempotency-Key": f"key-{name}"})
    for number in range(1, 13, 2):
        client.post(f"cases/{number}/erase/")
    laptop.command("backup", tmp_path / "out.zip")
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        backed_up = b"".join(map(archive.read, archive.namelist()))
    on_disk = b"".join(path.read_bytes() for path in laptop.home.glob("lienbook.sqlite3*"))
    for content in (backed_up, on_disk):
        assert [name for name in names if name.lower().encode() in content.lower()] == names[1::2]


def test_an_upgrade_removes_the_keys_of_cases_that_were_erased_before_it(upgraded):
    assert not [path for path in upgraded.glob("*.sqlite3*") if b"Quillf" in path.read_bytes()]


@pytest.mark.parametrize("table", ["event", "personaldetails", "case"])
def test_postgresql_refuses_to_truncate_the_history(stack, table):
    stack.actuary.post("cases/", book.CASE)
    with pytest.raises(Exception, match="history of a case cannot be changed"):
        query(stack.settings["DATABASE_URL"], f"TRUNCATE underwriting_{table} CASCADE")


def test_sqlite_refuses_to_replace_the_history(upgraded):
    with pytest.raises(sqlite3.IntegrityError, match="history of a case cannot be changed"):
        column(upgraded, "REPLACE INTO underwriting_event SELECT * FROM underwriting_event")


@pytest.mark.parametrize("is_new", [True, False])
def test_a_read_only_data_folder_is_named(home, tmp_path, is_new):
    folder = tmp_path / "new" if is_new else home
    folder.mkdir(exist_ok=True)
    folder.chmod(0o500)
    as_anyone = []
    if os.geteuid() == 0:  # Root may write anywhere, until it gives that up.
        as_anyone = [program("setpriv", what="setpriv"), "--bounding-set=-dac_override"]
    for arguments in (["serve"], ["user", "ann"], ["tidy"], ["restore", __file__]):
        command = [*as_anyone, sys.executable, "-m", "lienbook", *arguments]
        done = subprocess.run(
            command, env=environment(folder), capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 1
        assert done.stderr.startswith(f"Error: Cannot write to the data folder {folder}")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("LIENBOOK_CHUNK_ROWS", "many"),
        ("LIENBOOK_UPLOAD_MB", "0"),
        ("LIENBOOK_TIME_ZONE", "Mars/Olympus"),
        ("LIENBOOK_URL", "lienbook.invalid"),
        ("LIENBOOK_S3_BUCKET", "with-no-keys"),
        ("DATABASE_URL", "postgress://ann:secret@127.0.0.1/x"),
        ("REDIS_URL", "127.0.0.1:secret"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, name, value):
    said = refusal("migrate", home=tmp_path, **{name: value})
    assert (name in said, "secret" in said) == (True, False)


def test_an_old_copy_of_the_database_neither_tidies_nor_takes_the_storage(released):
    """As when a laptop's file was left behind by a move to PostgreSQL, before the upgrade."""
    newer = released / "files/runs/2/the-real-databases"
    newer.parent.mkdir()
    newer.write_text("a signed-off result")
    os.utime(newer, (1000, 1000))
    assert "unknown to" in refusal("tidy", home=released)
    assert "unknown to" in lienbook("migrate", home=released).stderr
    assert "unknown to" in refusal("tidy", home=released)
    assert (newer.exists(), (released / "files/database-key").exists()) == (True, False)


def test_nothing_but_a_restore_works_on_one_that_was_cut_off(tmp_path):
    site, archive = Site(tmp_path / "site"), STORED / "1" / "backup.zip"
    (site.home / "full").write_text("runs/")
    assert site.spawn([*book.FAULTY, "restore", archive]).process.wait() == 1
    grow_old(site.home)
    for command in (["tidy"], ["migrate"], ["backup", tmp_path / "out.zip"]):
        assert "was cut off" in refusal(*command, home=site.home)
    site.command("restore", archive)
    assert site.command("tidy") == "Deleted 0 files.\n"


def test_taking_over_the_wrong_folder_does_not_lock_out_the_right_one(home, tmp_path):
    database = {"DATABASE_URL": f"sqlite:///{home}/lienbook.sqlite3"}
    Site(tmp_path / "mistyped", **database).command("migrate", "--take-over-files")
    assert Site(home).command("tidy") == "Deleted 0 files.\n"


def test_djangos_own_migrate_makes_no_second_database(home):
    (home / "lienbook.sqlite3").unlink()
    process = Site(home).spawn([sys.executable, ROOT / "manage.py", "migrate"])
    assert (process.process.wait(), "another database" in process.log) == (1, True)
