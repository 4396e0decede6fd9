"""All that a release offered is still there: its routes and fields, flags, and Python names."""

import lzma

import pytest

from tests.office import surface
from tests.office.keep_format import STORED


@pytest.mark.parametrize("path", sorted(STORED.glob("surface-*.xz")), ids=lambda path: path.stem)
def test_nothing_is_taken_away_or_newly_needed(db, path):
    then, now = set(lzma.decompress(path.read_bytes()).decode().splitlines()), surface.lines()
    assert len(then) > 1000
    assert sorted(line for line in then - now if not line.startswith("NEEDS")) == []
    needed = (line.removeprefix("NEEDS ") for line in now - then if line.startswith("NEEDS"))
    assert [field for field in needed if f"{field.rpartition('.')[0]}: object" in then] == []
