"""Ties the storage to its database.

A database and its storage are named by separate settings, and either can be wrong or missing.
With the wrong database every file looks unused, and with the wrong storage every file looks lost.
So both hold the same random key, and they are used together only while the keys agree.
"""

from collections.abc import Iterator
from enum import Enum, auto

from django.apps import apps
from django.apps.registry import Apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from foundation.storage.errors import MismatchError, OutageError, outages, place
from foundation.storage.listing import DRAFTS, FOLDERS, names_in
from foundation.storage.models import Identity, files_in_use

MARKER = "database-key"
_ADVICE = "Check DATABASE_URL, LIENBOOK_HOME and LIENBOOK_S3_BUCKET, and what is mounted."


class Evidence(Enum):
    TIED = auto()
    PLAIN = auto()
    # It has no key, and files that may be this database's leftovers, or another database's data.
    DOUBTFUL = auto()


def database_name() -> str:
    chosen = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"the SQLite database {chosen['NAME']}"
    return f"the {connection.display_name} database “{chosen['NAME']}”"


def require() -> None:
    """As :func:`evidence`, and it ties the two if it is plain that they belong together."""
    if evidence(apps) is Evidence.PLAIN:
        # The row's lock lets only one process write the marker.
        with outages(), transaction.atomic():
            identity = Identity.objects.select_for_update().get_or_create(pk=1)[0]
            if not _is_marked(apps):
                _mark(identity)


def evidence(registry: Apps) -> Evidence:
    """Raises :class:`OutageError` if the storage is away, or is another database's.

    It writes nothing, and takes a database of any release.
    """
    with outages():
        return Evidence.TIED if _is_marked(registry) else _by_its_files(registry)


def doubt() -> str:
    return (
        f"The newest files in {place()} are unknown to {database_name()}. {_ADVICE} "
        "If they are only leftovers, `lienbook migrate --take-over-files` says so."
    )


def require_vacant() -> None:
    """Before a database is made, the storage must not be in use by one."""
    with outages():
        if _marker() or any(_held()):
            raise _foreign()


def take_over() -> None:
    """For an admin who knows better. Whichever database had this storage is refused from now on."""
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes("storage"))
    with outages():
        _mark(Identity.objects.get_or_create(pk=1)[0])


def is_restoring() -> bool:
    has_table = Identity._meta.db_table in connection.introspection.table_names()
    return has_table and Identity.objects.filter(is_restoring=True).exists()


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


def _held() -> Iterator[str]:
    return names_in(*(folder for folder in FOLDERS if folder != DRAFTS))


def _by_its_files(registry: Apps) -> Evidence:
    """Files have random names. An old copy of a database knows the old ones, but not the newest."""
    wanted, held = [stored["name"] for stored, *_ in files_in_use(registry)], set(_held())
    if wanted and not held:
        raise OutageError(
            f"None of the files of {database_name()} is in {place()}. {_ADVICE} If they are "
            "lost for good, `lienbook migrate --take-over-files` goes on without them."
        )
    if not (unknown := held.difference(wanted)):
        return Evidence.PLAIN
    known = [name for name in reversed(wanted) if name in held]
    users = registry.get_model(settings.AUTH_USER_MODEL)._default_manager
    if not known and (wanted or not users.exists()):
        raise _foreign()
    newest = max(map(default_storage.get_modified_time, unknown))
    is_later = any(default_storage.get_modified_time(name) > newest for name in known)
    return Evidence.PLAIN if is_later else Evidence.DOUBTFUL


def _foreign() -> MismatchError:
    return MismatchError(
        f"The files in {place()} belong to another database, not to {database_name()}. {_ADVICE} "
        "If the other is gone for good, give --take-over-files to `lienbook migrate` or `restore`."
    )
