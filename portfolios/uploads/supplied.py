"""Portfolios of policies that the site itself supplies, which are read like any other file.

The register lies above portfolios. When its app is ready, it installs the function that gives the
rows which a portfolio's ``source`` describes.
"""

import datetime
import io
from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl
from django.core.exceptions import ImproperlyConfigured
from django.core.files import File

from foundation.accounts.models import User
from foundation.jobs import queue
from foundation.jobs.models import TakenOverError
from foundation.records import as_json
from foundation.storage import files
from portfolios import dues
from portfolios.models import Portfolio

_FILE_NAME = "policies.csv"
_FOLDER = "uploads"


class Contents(NamedTuple):
    """A book's rows on a day, and what it then had due and unpaid."""

    rows: pl.DataFrame
    day: datetime.date
    dues: list[dues.Due]


_contents_of: Callable[[Any], Contents] | None = None


def install(contents_of: Callable[[Any], Contents]) -> None:
    global _contents_of
    _contents_of = contents_of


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
    """Gives a running portfolio the file that its source describes, and its dues with it."""
    if _contents_of is None:
        raise ImproperlyConfigured("This portfolio needs “register” among the installed apps.")
    contents = _contents_of(portfolio.source)
    listing = None
    if contents.dues:
        listing = files.store_frame(_FOLDER, dues.as_frame(contents.dues))
    portfolio.original = files.store(_FOLDER, _as_file(contents.rows))
    portfolio.dues = as_json(dues.added_up(contents.dues, contents.day, listing))
    try:
        portfolio.report(original=portfolio.original, dues=portfolio.dues)
    except TakenOverError:
        files.delete(portfolio.original, listing)
        raise


def _unsaved(user: User | None, name: str) -> Portfolio:
    # Naming the decimal mark also keeps anybody's remembered mapping away from this file.
    mapping = {"decimal": "point"}
    return Portfolio(name=name[:200], file_name=_FILE_NAME, mapping=mapping, created_by=user)


def _as_file(frame: pl.DataFrame) -> File:
    stream = io.BytesIO()
    frame.write_csv(stream)
    return File(stream, _FILE_NAME)
