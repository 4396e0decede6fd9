"""The data folder, and the secret key that is kept in it."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured


def data_folder() -> Path:
    folder = Path(os.environ.get("LIENBOOK_HOME") or platformdirs.user_data_dir("lienbook"))
    folder = folder.expanduser().resolve()
    with suppress(OSError):  # An office with its own key, database and bucket never uses it.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def unusable(folder: Path, cause: str | None) -> ImproperlyConfigured:
    return ImproperlyConfigured(
        f"Cannot write to the data folder {folder} ({cause}). "
        "Make it writable for this user, or name another in LIENBOOK_HOME."
    )


def secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    try:
        if not path.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _make_key(path)
        key = path.read_text().strip()
    except OSError as error:
        raise unusable(folder, error.strerror) from None
    if not key:
        raise ImproperlyConfigured(f"{path} is empty. Delete it, and a new key will be made.")
    return key


def _make_key(path: Path) -> None:
    """It is linked into place whole, so processes that race get the same key."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_urlsafe(64))
        draft.flush()
        os.fsync(draft.fileno())
        try:
            path.hardlink_to(draft.name)
        except OSError:  # Another process won, or the file system has no links.
            if not path.exists():
                path.touch(mode=0o600)
                path.write_text(secrets.token_urlsafe(64))
