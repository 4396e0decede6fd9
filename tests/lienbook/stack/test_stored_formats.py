import json
import shutil

import pytest

from tests.lienbook.stack import book
from tests.office.keep_format import STORED


def within(old, new):
    """What is new, less any fields that a later release has added."""
    if isinstance(old, dict):
        return {name: within(old[name], new[name]) for name in old}
    if isinstance(old, list):
        return [within(*pair) for pair in zip(old, new, strict=True)]
    return new


@pytest.mark.parametrize("form", ["folder", "backup"])
@pytest.mark.parametrize("stored", sorted(STORED.glob("*/")), ids=lambda path: path.name)
def test_data_from_each_released_format_opens_whole(laptop, stored, form):
    if form == "folder":
        shutil.unpack_archive(stored / "folder.zip", laptop.home)
    else:
        laptop.command("restore", stored / "backup.zip")
    laptop.serve()
    client = laptop.client()
    for path, answer in json.loads((stored / "answers.json").read_bytes()).items():
        assert within(answer, client.get(path)) == answer
    book.assert_right(client, "valuations/1/")
    book.assert_right(client, f"valuations/{client.post('valuations/1/variations/')[0]['id']}/")
