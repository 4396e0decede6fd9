import os

import pytest
from django.core.files.base import ContentFile

from foundation.storage import files


def test_a_stored_file_is_on_disk_before_its_record_is_returned(db, settings, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    path = settings.MEDIA_ROOT / files.store("runs/7", ContentFile(b"figures"))["name"]
    assert {each.stat().st_ino for each in (path, *path.parents[:3])} <= set(flushed)


@pytest.mark.parametrize(
    ("ask", "answer"), [(files.read_bytes, b"figures"), (files.is_lost, False)]
)
def test_a_file_is_not_lost_if_the_storage_comes_back_as_it_is_sought(
    db, settings, monkeypatch, ask, answer
):
    stored = files.store("runs/7", ContentFile(b"figures"))
    path = settings.MEDIA_ROOT / stored["name"]
    away = path.rename(path.with_name("away"))
    monkeypatch.setattr(files.tie, "require", lambda: away.rename(path))
    assert ask(stored) == answer
