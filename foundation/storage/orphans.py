"""Stored files that no row refers to."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from foundation.storage import migrated, tie
from foundation.storage.errors import MismatchError, outages
from foundation.storage.listing import FOLDERS, names_in
from foundation.storage.models import files_in_use

logger = logging.getLogger(__name__)
# A file is stored before the row that refers to it, so a young one may yet be claimed.
_AGE = timedelta(days=1)


def find(folders: Iterable[str] = FOLDERS) -> list[str]:
    registry, old, found = migrated.registry(), timezone.now() - _AGE, set()
    if (evidence := tie.evidence(registry)) is tie.Evidence.DOUBTFUL:
        raise MismatchError(tie.doubt())
    if evidence is not tie.Evidence.TIED:
        logger.warning("No file is deleted until `lienbook migrate` has tied the storage.")
        return []
    with outages():
        for name in names_in(*folders):
            with suppress(FileNotFoundError):  # The site has deleted it meanwhile.
                if default_storage.get_modified_time(name) < old:
                    found.add(name)
    return sorted(found - {stored["name"] for stored, *_ in files_in_use(registry)})


def delete(names: Iterable[str]) -> None:
    with outages():
        for name in names:
            default_storage.delete(name)
