"""Making a write last through a power cut."""

import errno
import os
from pathlib import Path


def flush(file: Path, *folders: Path) -> None:
    """Flushes a file's content, and then the ``folders`` whose entries lead to it."""
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())
    for folder in folders if os.name == "posix" else ():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # Some network file systems cannot flush a folder.
                raise
        finally:
            os.close(descriptor)
