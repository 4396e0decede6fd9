"""The Docker files: what the image is given, what Compose passes on, and who owns the database."""

import json
import re
import sys
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.lienbook.stack import book, shipped
from tests.lienbook.stack.shipped import COMPOSE, REQUIRED, WHEEL, Compose, from_checkout, passed_on
from tests.lienbook.stack.test_stored_formats import within
from tests.office.keep_format import STORED
from tests.servers import Client, query
from tests.support import ROOT

SERVICES = shipped.services()
OURS = [name for name, service in SERVICES.items() if "build" in service]
# The volume is mounted there, so any other folder would be lost with its container.
FIXED = {"LIENBOOK_HOME": "/data"}


def documented_settings():
    section = (ROOT / "docs/deployment.md").read_text().split("\n## Settings\n")[1]
    rows = [line for line in section.split("\n## ")[0].splitlines() if line.startswith("| `")]
    names = re.findall(r"`([A-Z0-9]*_[A-Z0-9_]+)`", "".join(rows))
    # The table shortens the bucket's settings to their endings.
    return {f"LIENBOOK_S3{name}" if name.startswith("_") else name for name in names}


def test_the_compose_file_is_valid():
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    shipped.run(sys.executable, "-m", *check)
    for service in SERVICES.values():
        assert ("healthcheck" in service) != (service["restart"] == "no")
    assert "\nUSER lienbook\n" in (ROOT / "Dockerfile").read_text()


@pytest.mark.parametrize("name", REQUIRED)
def test_a_required_value_has_no_default(name):
    with pytest.raises(LookupError, match=name):
        passed_on(SERVICES["web"], REQUIRED | {name: ""})


def test_every_setting_that_is_read_is_documented():
    text = (ROOT / "lienbook/settings.py").read_text()
    assert set(re.findall(r'"(LIENBOOK_\w+|[A-Z]+_URL)"', text)) <= documented_settings()


@pytest.mark.parametrize("name", OURS)
def test_every_documented_setting_is_passed_on(name):
    dotenv = {setting: f"value of {setting}" for setting in documented_settings()}
    given = shipped.image_variables() | passed_on(SERVICES[name], REQUIRED | dotenv)
    assert {setting: given.get(setting) for setting in dotenv} == dotenv | FIXED
    assert f"files:{FIXED['LIENBOOK_HOME']}" in SERVICES[name]["volumes"]


@pytest.mark.parametrize("name", OURS)
def test_a_setting_that_is_not_given_stays_unset(name):
    wiring = {"DATABASE_URL", "REDIS_URL", "GUNICORN_CMD_ARGS", "LIENBOOK_WORKER_ALIVE_FILE"}
    assert passed_on(SERVICES[name], REQUIRED).keys() - REQUIRED.keys() == wiring


def test_the_image_is_given_the_source_and_nothing_else(tmp_path):
    shipped.copy_source(tmp_path)
    folders = [*WHEEL["packages"], *WHEEL["force-include"]]
    files = [path for folder in folders for path in (tmp_path / folder).rglob("*")]
    wanted = {path.relative_to(tmp_path).as_posix() for path in files if path.is_file()}
    wanted |= {"pyproject.toml", "README.md", "requirements-office.txt"}
    beside = ["stack.env", "book.zip", "secret-key", "notes.py", "data/files/runs/1/0a1b"]
    inside = [f"{folder}/{name}" for folder in folders for name in (".env", "__pycache__/a.pyc")]
    for name in (".env", *beside, *inside):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("synthetic")
    assert shipped.build_context(tmp_path) == wanted


def test_the_dockerfiles_steps_run_the_compose_file(source, tmp_path):
    venv = shipped.build_image(source, tmp_path / "image")
    with Compose(tmp_path / "home", shipped.alone_in(venv), **book.SETTINGS) as stack:
        stack.up()
        shipped.assert_works(stack)


def assert_the_site_owns_its_tables_and_no_more(stack):
    url = stack.given("web")["DATABASE_URL"]
    powers = "rolsuper, rolcreaterole, rolcreatedb, rolreplication, rolbypassrls"
    assert query(url, f"SELECT {powers} FROM pg_roles WHERE rolname = user") == [(False,) * 5]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        query(url, f"SET ROLE {stack.postgres.superuser}")
    site = urlsplit(url)
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        query(url.replace(f"//{site.username}:", f"//{stack.postgres.superuser}:"), "SELECT 1")
    for catalogue, prefix in (("pg_class", "rel"), ("pg_proc", "pro"), ("pg_type", "typ")):
        owners = f"SELECT DISTINCT pg_get_userbyid({prefix}owner) FROM {catalogue}"
        found = query(url, f"{owners} WHERE {prefix}namespace = 'public'::regnamespace")
        assert found == [(site.username,)]
    # VACUUM passes over a table that it may not touch, but a rewritten one has a new file.
    file = "SELECT pg_relation_filenode('underwriting_personaldetails')"
    before = query(url, file)
    query(url, "VACUUM FULL underwriting_personaldetails")
    assert query(url, file) != before
    query(url, "CREATE TABLE later (id int REFERENCES underwriting_case); DROP TABLE later")
    with pytest.raises(psycopg.Error, match=r"(?i)history"):
        query(url, "DELETE FROM underwriting_event")


def assert_holds_the_released_data(client):
    for path, answer in json.loads((STORED / "1/answers.json").read_bytes()).items():
        assert within(answer, client.get(path)) == answer
    book.assert_right(client, "valuations/1/")


def test_an_office_on_the_released_file_upgrades_backs_up_and_restores(tmp_path):
    backup, released = tmp_path / "book.zip", STORED / "compose-1.0.0.yml"
    with Compose(tmp_path / "old", from_checkout(), released) as stack:
        stack.command("restore", STORED / "1/backup.zip")
        token = stack.client().token
        assert query(stack.given("web")["DATABASE_URL"], "SHOW is_superuser") == [("on",)]

        stack.services = SERVICES
        stack.up()
        assert_the_site_owns_its_tables_and_no_more(stack)
        client = Client(stack.url, token)
        assert_holds_the_released_data(client)
        stack.command("backup", backup)
        client.post("cases/", book.CASE)
        book.assert_right(client, book.start(client))

    with Compose(tmp_path / "new", from_checkout()) as stack:
        stack.up("migrate")
        stack.command("restore", backup)
        stack.up("web")
        assert_the_site_owns_its_tables_and_no_more(stack)
        assert_holds_the_released_data(Client(stack.url, token))


def test_a_new_password_takes_effect_at_the_next_start(tmp_path):
    with Compose(tmp_path, from_checkout()) as stack:
        stack.up_to("migrate")
        old = stack.given("web")["DATABASE_URL"]
        stack.down()
        stack.settings["POSTGRES_PASSWORD"] = "synthetic2"
        stack.up_to("migrate")
        assert query(stack.given("web")["DATABASE_URL"], "SHOW is_superuser") == [("off",)]
        with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
            query(old, "SELECT 1")
