"""The lienbook command, on a disk that the tests can stall or fill.

While the data folder holds a file named ``stall`` or ``full``, that befalls each write to the
storage folder named in it. A stalled write lets two through first, so that some work is done.
"""

import errno
import itertools
import os
import time
from pathlib import Path

from django.core.files.storage import FileSystemStorage


def install(home):
    save, writes = FileSystemStorage._save, itertools.count()

    def befalls(fault, name):
        try:
            return name.startswith((home / fault).read_text() or "nothing")
        except FileNotFoundError:
            return False

    def faulty_save(self, name, content):
        if befalls("stall", name) and next(writes) >= 2:
            (home / "stalled").touch()
            while befalls("stall", name):
                time.sleep(0.02)
        saved = save(self, name, content)
        if befalls("full", name):
            os.truncate(self.path(saved), 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return saved

    FileSystemStorage._save = faulty_save


if __name__ == "__main__":
    from lienbook.cli import main

    install(Path(os.environ["LIENBOOK_HOME"]))
    main()
