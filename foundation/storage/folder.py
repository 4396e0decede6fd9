"""Storage in a folder."""

import os
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from foundation.storage.disk import flush


class Folder(FileSystemStorage):
    failures = (OSError,)

    @property
    def place(self) -> str:
        return f"the folder {self.location}"

    def is_writable(self) -> bool:
        return os.access(self.location, os.W_OK)

    def _save(self, name: str, content: File) -> str:
        """On disk before it returns, so that a power cut cannot leave a row with no file."""
        name = super()._save(name, content)  # type: ignore[misc]
        path = Path(self.path(name))
        # Each folder on the way to it may be new as well.
        flush(path, *path.parents[: name.count("/") + 2])
        return name
