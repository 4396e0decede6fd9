"""Stores the data format for later releases: ``python -m tests.office.keep_format NUMBER``."""

import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.lienbook.stack import book
from tests.servers import Site

STORED = Path(__file__).with_name("stored")


def fill(client):
    """Returns the paths of what was made."""
    case = f"cases/{client.post('cases/', book.CASE)['id']}/"
    client.post(f"{case}offers/", {"solve": "fraction", "debt": {"term": 25}, "practical": True})
    for step in ("offer", "accept"):
        client.post(f"{case}steps/", {"step": step, "revision": client.get(case)["revision"]})
    run = book.start(client, checks=["karup"])
    book.assert_right(client, run)
    client.post(f"{run}sign-off/")
    return [case, f"{case}history/", run, "portfolios/1/", "products/1/", "bases/1/"]


def main(number):
    target = STORED / number
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        server, client = site.serve(), site.client("synthetic")
        answers = {path: client.get(path) for path in fill(client)}
        server.kill()
        with closing(sqlite3.connect(site.home / "lienbook.sqlite3")) as database:
            database.executescript(
                "DELETE FROM accounts_tokendetails; DELETE FROM knox_authtoken; VACUUM"
            )
        site.command("backup", target / "backup.zip")
        with zipfile.ZipFile(target / "folder.zip", "w", zipfile.ZIP_LZMA) as archive:
            for path in (site.home / "lienbook.sqlite3", *site.home.glob("files/**/*")):
                archive.write(path, path.relative_to(site.home))
    (target / "answers.json").write_text(json.dumps(answers, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
