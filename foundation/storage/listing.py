"""What the storage holds."""

from collections.abc import Iterator

from django.core.files.storage import default_storage

# Only a signed ticket in somebody's browser refers to a draft, and never a row.
DRAFTS = "drafts"
FOLDERS = (
    *("tables", DRAFTS, "batches", "documents", "uploads", "portfolios"),
    *("runs", "projections", "studies"),
)


def names_in(*folders: str) -> Iterator[str]:
    for folder in folders:
        try:
            inner, files = default_storage.listdir(folder)
        except FileNotFoundError:
            continue
        yield from (f"{folder}/{name}" for name in files)
        yield from names_in(*(f"{folder}/{name}" for name in inner))
