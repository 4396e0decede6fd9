"""Ratings by year in a policy file. A list is kept as plain text, such as ``2.5;2.5;1.5``."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import polars as pl

from actuarial.arrays import Bools, Floats, Ints
from actuarial.by_year import ByYear, Lists
from actuarial.terms import BY_YEAR, DEFAULTS
from tabular.errors import ReadError
from underwriting.terms.columns import figures_by_year
from underwriting.terms.written import LONGEST_LIST

_FIGURE = r"[0-9]{1,9}(?:\.[0-9]+)?"
_PLAIN = rf"^{_FIGURE}(?:;{_FIGURE})*$"
_SAMPLE = 1024
# Lists end to end, their lengths, and each row's list, counted from 1. It is 0 for no list.
Laid = tuple[Floats, Ints, Ints]


def as_text(figures: Iterable[float]) -> str:
    return ";".join(f"{figure:.14f}".rstrip("0").rstrip(".") for figure in figures)


def made_plain(texts: pl.Series) -> tuple[pl.Series, list[tuple[pl.Series, str]]]:
    """The column with every list in plain figures, and the rows that fail for each cause."""
    is_plain = texts.str.contains(_PLAIN) & (texts.str.len_bytes() < 2 * LONGEST_LIST)
    if is_plain.all():
        return texts, []
    rewritten: dict[str, str | None] = {}
    refused = defaultdict(list)
    for text in texts.filter(~is_plain).unique(maintain_order=True):
        try:
            figures = figures_by_year(texts.name, text)
            rewritten[text] = as_text(figures) if figures else None
        except ReadError as error:
            rewritten[text] = None
            refused[str(error)].append(text)
    faults = [(texts.is_in(bad), cause) for cause, bad in refused.items()]
    return texts.replace(rewritten), faults


def laid_out(texts: pl.Series) -> Laid:
    """Rows with the same list share it, so that their policies can be projected together."""
    has_one, stated = texts.is_not_null().to_numpy(), texts.drop_nulls()
    sample = stated.gather_every(max(len(stated) // _SAMPLE, 1))
    which = np.zeros(len(texts), dtype=np.int64)
    if sample.n_unique() == len(sample):
        which[has_one] = np.arange(1, len(stated) + 1)
    else:
        distinct = stated.unique(maintain_order=True)
        which[has_one] = stated.cast(pl.Enum(distinct)).to_physical().to_numpy() + np.int64(1)
        stated = distinct
    split = stated.str.split(";")
    figures = split.cast(pl.List(pl.Float64)).explode().drop_nulls().to_numpy()
    return figures, split.list.len().to_numpy().astype(np.int64), which


def joined(first: Laid, rows: Bools, second: Laid) -> Laid:
    """``second`` is for those ``rows`` alone, and counts its lists from 0."""
    which = first[2].copy()
    which[rows] = second[2] + len(first[1]) + 1
    return np.concatenate((first[0], second[0])), np.concatenate((first[1], second[1])), which


def for_the_core(name: str, laid: Laid) -> ByYear:
    return ByYear(Lists.of(laid[0], laid[1], neutral=DEFAULTS[BY_YEAR[name]]), laid[2])
