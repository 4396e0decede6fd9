"""A finished valuation, as the reports read it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from actuarial import InputError
from valuation.engine.settings import Settings


@dataclass(frozen=True, eq=False)
class Finished:
    """A finished valuation. ``chunks`` gives each chunk's rows with their results, in order."""

    settings: Settings
    chunks: Callable[[], Iterator[tuple[pl.DataFrame, pl.DataFrame]]]

    def in_force(self) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        for rows, results in self.chunks():
            if (chosen := results["status"] == "valued").any():
                yield rows.filter(chosen), results.filter(chosen)


def require_in_order(opening: Settings, closing: Settings) -> None:
    if opening.date and closing.date and opening.date > closing.date:
        raise InputError({"previous": "The previous valuation is at a later date than this one."})
