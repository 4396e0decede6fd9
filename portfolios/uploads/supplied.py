"""Portfolios of policies that the site itself supplies, which are read like any other file.

The register lies above portfolios. When its app is ready, it installs the function that gives the
rows which a portfolio's ``source`` describes.
"""

import io
from collections.abc import Callable
from typing import Any

import polars as pl
from django.core.exceptions import ImproperlyConfigured
from django.core.files import File

from foundation.accounts.models import User
from foundation.jobs import queue
from foundation.jobs.models import TakenOverError
from foundation.storage import files
from portfolios.models import Portfolio

_FILE_NAME = "policies.csv"
_FOLDER = "uploads"
_rows_of: Callable[[Any], pl.DataFrame] | None = None


def install(rows_of: Callable[[Any], pl.DataFrame]) -> None:
    global _rows_of
    _rows_of = rows_of


def from_frame(*, user: User | None, name: str, frame: pl.DataFrame) -> Portfolio:
    """A queued portfolio of rows that are at hand."""
    portfolio = _unsaved(user, name)
    portfolio.start(_as_file(frame), _FOLDER)
    return portfolio


def from_source(*, user: User, name: str, source: Any, synthetic: bool) -> Portfolio:
    """A queued portfolio, whose file a worker will write before it reads it."""
    portfolio = _unsaved(user, name)
    portfolio.source = source
    portfolio.synthetic = synthetic
    portfolio.save()
    queue.send(portfolio)
    return portfolio


def write_file(portfolio: Portfolio) -> None:
    """Gives a running portfolio the file that its source describes."""
    if _rows_of is None:
        raise ImproperlyConfigured("This portfolio needs “register” among the installed apps.")
    portfolio.original = files.store(_FOLDER, _as_file(_rows_of(portfolio.source)))
    try:
        portfolio.report(original=portfolio.original)
    except TakenOverError:
        files.delete(portfolio.original)
        raise


def _unsaved(user: User | None, name: str) -> Portfolio:
    # Naming the decimal mark also keeps anybody's remembered mapping away from this file.
    mapping = {"decimal": "point"}
    return Portfolio(name=name[:200], file_name=_FILE_NAME, mapping=mapping, created_by=user)


def _as_file(frame: pl.DataFrame) -> File:
    stream = io.BytesIO()
    frame.write_csv(stream)
    return File(stream, _FILE_NAME)
