import zipfile

import pytest

from tests.foundation.signing_in import app_code
from tests.lienbook.stack import book, second_factor
from tests.servers import Client, Site
from tests.support import lienbook

LISTS = ("tables/", "bases/", "products/", "cases/", "portfolios/", "valuations/")


def everything(client, case):
    return [client.get(path) for path in (*LISTS, case, f"{case}history/")]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backup")
    with Site(folder / "laptop", **book.SETTINGS) as site:
        site.serve()
        client = site.client()
        case = f"cases/{client.post('cases/', book.CASE)['id']}/"
        client.post(f"{case}offers/", {"solve": "fraction", "debt": {"term": 25}})
        run = book.start(client)
        client.finished(run)
        client.post(f"{run}sign-off/")
        phone = second_factor.enrol(site)
        site.command("backup", folder / "backup.zip")
        return folder / "backup.zip", client.token, case, run, everything(client, case), phone


def restored(site, archive, original):
    _, token, case, run, before, (_, codes) = original
    site.command("restore", archive)
    site.serve()
    client = Client(site.url, token)
    assert everything(client, case) == before
    book.assert_right(client, run)
    assert second_factor.signs_in(site, codes.pop())
    return client


def test_a_laptop_moves_to_postgresql_and_back(original, postgres, tmp_path, laptop):
    with Site(tmp_path / "office", DATABASE_URL=postgres.new_database()) as stack:
        client = restored(stack, original[0], original)
        stack.command("backup", tmp_path / "again.zip")
        assert client.post("cases/", book.CASE)["id"] == 2
        book.assert_right(client, book.start(client))
    restored(laptop, tmp_path / "again.zip", original)
    assert second_factor.signs_in(laptop, app_code(original[-1][0], 1))
    refused = lienbook("restore", original[0], home=laptop.home)
    assert (refused.returncode, "needs an empty database" in refused.stderr) == (1, True)


def test_a_damaged_backup_is_refused(original, tmp_path):
    with zipfile.ZipFile(original[0]) as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name) + b"x" * name.startswith("files/runs"))
    refused = lienbook("restore", tmp_path / "bad.zip", home=tmp_path / "home")
    assert (refused.returncode, "damaged" in refused.stderr) == (1, True)
