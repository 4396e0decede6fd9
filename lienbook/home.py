"""The data folder, and the secret key that is kept in it."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    folder = Path(os.environ.get("LIENBOOK_HOME") or platformdirs.user_data_dir("lienbook"))
    folder = folder.expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """Made on first use. It is linked into place whole, so processes that race get the same key."""
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(64))
            draft.flush()
            try:
                path.hardlink_to(draft.name)
            except OSError:  # Another process won, or the file system has no links.
                if not path.exists():
                    path.touch(mode=0o600)
                    path.write_text(secrets.token_urlsafe(64))
    return path.read_text().strip()
