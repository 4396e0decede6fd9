"""A second reading of a book's file, for what its portfolio does not hold."""

from collections.abc import Mapping
from typing import Protocol

from foundation.errors import from_file
from foundation.storage import files
from portfolios.models import Portfolio
from portfolios.policyfile.schema import POLICIES
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.reader import Reader, RowChunk
from tabular.schema import ColumnMapping


class Gatherer(Protocol):
    @property
    def is_wanted(self) -> bool:
        """Whether the file's headings suggest that it has anything to gather."""

    def add(self, chunk: RowChunk, columns: Mapping[str, str]) -> None:
        """Takes in some rows. ``columns`` has the heading of each field."""


def read(portfolio: Portfolio, *gatherers: Gatherer) -> None:
    """Shows the file's rows to each gatherer that wants them. If none does, it is not opened."""
    wanted = [gatherer for gatherer in gatherers if gatherer.is_wanted]
    if not wanted:
        return
    mapping = ColumnMapping.from_dict(portfolio.mapping)
    try:
        with (
            files.on_disk(portfolio.require_file()) as path,
            open_file(path, encoding=mapping.options.encoding) as file,
        ):
            reader = Reader(file, POLICIES, mapping)
            for chunk in reader.chunks():
                for gatherer in wanted:
                    gatherer.add(chunk, reader.mapping.columns)
    except ReadError as error:
        raise from_file(error, "portfolio") from None
