"""Ties the storage to its database.

A database and its storage are named by separate settings, and either can be wrong or missing.
With the wrong database every file looks unused, and with the wrong storage every file looks lost.
So both hold the same random key, and they are used together only while the keys agree.
"""

from django.apps import apps
from django.apps.registry import Apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction

from foundation.storage.errors import MismatchError, OutageError, outages, place
from foundation.storage.listing import DRAFTS, FOLDERS, names_in
from foundation.storage.models import Identity, files_in_use

MARKER = "database-key"
_ADVICE = "Check DATABASE_URL, LIENBOOK_HOME and LIENBOOK_S3_BUCKET, and what is mounted."


def database_name() -> str:
    chosen = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"the SQLite database {chosen['NAME']}"
    return f"the {connection.display_name} database “{chosen['NAME']}”"


def require() -> None:
    """Raises :class:`OutageError` unless the storage is there, and is this database's own.

    It ties the two if they are new.
    """
    with outages():
        if _is_marked(apps) or not _is_evident(apps):
            return
        with transaction.atomic():  # The row's lock lets only one process write the marker.
            identity = Identity.objects.select_for_update().get_or_create(pk=1)[0]
            if not _is_marked(apps):
                _mark(identity)


def is_certain(registry: Apps) -> bool:
    """As :func:`require`, but it writes nothing, and takes a database of any release."""
    with outages():
        return _is_marked(registry) or _is_evident(registry)


def require_vacant() -> None:
    """Before a database is made, the storage must not be in use by one."""
    with outages():
        if _marker() or _holds_files():
            raise _foreign()


def take_over() -> None:
    """For an admin who knows better. Whichever database had this storage is refused from now on."""
    with outages():
        Identity.objects.all().delete()
        _mark(Identity.objects.create(pk=1))


def _marker() -> str:
    try:
        with default_storage.open(MARKER) as stream:
            return stream.read(100).decode(errors="replace").strip()
    except FileNotFoundError:
        return ""


def _mark(identity: Identity) -> None:
    default_storage.delete(MARKER)
    default_storage.save(MARKER, ContentFile(f"{identity}\n".encode()))


def _is_marked(registry: Apps) -> bool:
    if not (marker := _marker()):
        return False
    has_table = "identity" in registry.all_models["storage"]
    if not has_table or marker != str(Identity.objects.first()):
        raise _foreign()
    return True


def _holds_files() -> bool:
    return any(names_in(*(folder for folder in FOLDERS if folder != DRAFTS)))


def _is_evident(registry: Apps) -> bool:
    """Whether a storage with no marker is plainly this database's. Files have random names.

    False if it holds only files that the database has never heard of, and the database has been
    used: those may be its own leftovers, or another's.
    """
    if wanted := {stored["name"] for stored, *_ in files_in_use(registry)}:
        if wanted.isdisjoint(names_in(*FOLDERS)):
            raise OutageError(
                f"None of the files of {database_name()} is in {place()}. {_ADVICE} If they are "
                "lost for good, `lienbook migrate --take-over-files` goes on without them."
            )
        return True
    if not _holds_files():
        return True
    if registry.get_model(settings.AUTH_USER_MODEL)._default_manager.exists():
        return False
    raise _foreign()


def _foreign() -> MismatchError:
    return MismatchError(
        f"The files in {place()} belong to another database, not to {database_name()}. {_ADVICE} "
        "If the other is gone for good, give --take-over-files to `lienbook migrate` or `restore`."
    )
