"""Keeps personal data out of the logs."""

import logging
import re
import traceback
from typing import Any


class PrivateFormatter(logging.Formatter):
    """Logs an exception's type and where it arose, but not its message, which may quote data."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None
        return re.sub(r"/sign-in/\S+", "/sign-in/...", super().format(record))

    def formatException(self, ei: Any) -> str:
        lines, error, seen = [], ei[1], set()
        while error and id(error) not in seen:
            seen.add(id(error))
            lines += traceback.format_tb(error.__traceback__)
            lines.append(f"{type(error).__module__}.{type(error).__qualname__}\n")
            error = error.__cause__ or error.__context__
        return "".join(lines).rstrip()
