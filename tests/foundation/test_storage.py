import os

from django.core.files.base import ContentFile

from foundation.storage import files


def test_a_stored_file_is_on_disk_before_its_record_is_returned(db, settings, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    path = settings.MEDIA_ROOT / files.store("runs/7", ContentFile(b"figures"))["name"]
    assert {each.stat().st_ino for each in (path, *path.parents[:3])} <= set(flushed)
