"""The policies that every benchmark values. Each row has a duration, for a terminal reserve."""

from pathlib import Path

import numpy as np
import polars as pl

TABLE, INTEREST = "soa:257", 0.035
_AT_ONCE = 1_000_000


def policies(job: str, size: int, start: int = 0) -> pl.DataFrame:
    """Job A has five multiples. In job B each policy has its own multiple and its own debt."""
    rng = np.random.default_rng([start, ord(job)])
    plan = rng.choice(["whole_life", "endowment", "term"], size)
    years = np.where(plan == "whole_life", 40, rng.integers(10, 31, size))
    frame = pl.DataFrame(
        {
            "policy_id": pl.int_range(start, start + size, eager=True).cast(pl.String).str.zfill(9),
            "plan": plan,
            "issue_age": rng.integers(20, 61, size),
            "duration": np.minimum(rng.integers(0, years), 25),
            "term": pl.Series(years).replace(40, None),
            "sum_assured": rng.integers(10, 500, size) * 1000,
            "multiple": rng.choice([1, 1.5, 2, 2.5, 3], size),
        }
    )
    if job == "A":
        return frame
    return frame.with_columns(
        multiple=rng.uniform(1, 3, size).round(6),
        debt_shape=pl.lit("linear"),
        debt_fraction=rng.uniform(0.1, 0.9, size).round(6),
        debt_term=rng.integers(5, np.minimum(years, 30) + 1),
    )


def write(job: str, size: int, path: Path) -> Path:
    with path.open("wb") as stream:
        for start in range(0, size, _AT_ONCE):
            policies(job, min(_AT_ONCE, size - start), start).write_csv(
                stream, include_header=not start
            )
    return path
