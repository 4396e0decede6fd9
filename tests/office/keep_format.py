"""Stores the data format for later releases: ``python -m tests.office.keep_format NUMBER``."""

import hashlib
import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from tests.lienbook.stack import book
from tests.office.filling import fill
from tests.servers import Site

STORED = Path(__file__).with_name("stored")


def checksums(client, paths):
    answers = {path: client.request("GET", path) for path in paths}
    assert [path for path, answer in answers.items() if answer.status_code != 200] == []
    return {path: hashlib.sha256(answer.content).hexdigest() for path, answer in answers.items()}


def main(number):
    target = STORED / number
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), **book.SETTINGS) as site:
        server, client = site.serve(), site.client("synthetic", "admin")
        paths, files = fill(client, site.client("junior", "underwriter"))
        kept = {
            "files": checksums(client, files),
            "answers": {path: client.get(path) for path in paths},
            "audit": client.get("audit/")["results"],
        }
        server.kill()
        with closing(sqlite3.connect(site.home / "lienbook.sqlite3")) as database:
            database.executescript(
                "DELETE FROM accounts_tokendetails; DELETE FROM knox_authtoken; VACUUM"
            )
        site.command("backup", target / "backup.zip")
        with zipfile.ZipFile(target / "folder.zip", "w", zipfile.ZIP_LZMA) as archive:
            for path in (site.home / "lienbook.sqlite3", *site.home.glob("files/**/*")):
                archive.write(path, path.relative_to(site.home))
    for name, content in kept.items():
        text = json.dumps(content, ensure_ascii=False) + "\n"
        (target / f"{name}.json").write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
