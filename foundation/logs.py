"""Logs give the real cause of a failure, and no personal data."""

import logging
import re
import traceback
from collections.abc import Iterator
from typing import Any

# Errors whose messages are about the machine, and quote nothing that a user has typed or uploaded.
_SAFE_TO_QUOTE = {
    *("OSError", "ImportError", "MemoryError", "ImproperlyConfigured", "OutageError"),
    *("OperationalError", "InterfaceError", "UndefinedTable", "UndefinedColumn"),
    *("InsufficientPrivilege", "ReadOnlySqlTransaction"),
    *("RedisError", "KombuError", "BotoCoreError", "ClientError"),
}


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def cause(error: BaseException) -> str:
    """The error's type, and its first line if that is safe to log."""
    kind = type(error)
    name = f"{kind.__module__}.{kind.__qualname__}".removeprefix("builtins.")
    if _SAFE_TO_QUOTE.isdisjoint(each.__name__ for each in kind.__mro__):
        return name
    return f"{name}: {''.join(str(error).splitlines()[:1])}"


class PrivateFormatter(logging.Formatter):
    """Leaves out sign-in links, passwords in addresses, and messages that may quote data."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None
        line = re.sub(r"/sign-in/\S+", "/sign-in/...", super().format(record))
        return re.sub(r"(://[^\s:/@]*):[^\s/]+@", r"\1:...@", line)

    def formatException(self, ei: Any) -> str:
        return "\n".join(
            "".join(traceback.format_tb(error.__traceback__)) + cause(error)
            for error in _chain(ei[1])
        )
