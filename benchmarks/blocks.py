"""Ten blocks against one, on a million policies: ``python -m benchmarks.blocks``."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from actuarial.reserves import METHODS
from benchmarks import jobs, measure

_SIZE, _BLOCKS = 1_000_000, 10
_METHODS = [name for name in METHODS if name not in ("gross_premium", "zillmer")]


def _blocks(path: Path, methods: list[str]) -> list[str | Path]:
    blocks = [
        {
            "product_codes": [f"P{n}"],
            "table": jobs.TABLE,
            "interest": 0.02 + n / 400,
            "method": name,
        }
        for n, name in enumerate(methods)
    ]
    path.write_text(json.dumps(blocks))
    return ["--blocks", path]


def main() -> None:
    rows = [["", "One block", "Ten rates", "Ratio", "Ten rates and methods", "Ratio"]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flags = {
            "one": [],
            "rates": _blocks(folder / "rates.json", ["net_level"] * _BLOCKS),
            "methods": _blocks(folder / "methods.json", _METHODS),
        }
        for job in "AB":
            # At random, so that every chunk has every block, and every block every contract.
            codes = np.char.add(
                "P", np.random.default_rng(0).integers(0, _BLOCKS, _SIZE).astype(str)
            )
            source = folder / f"{job}.csv"
            jobs.policies(job, _SIZE).with_columns(product_code=codes).write_csv(source)
            command = [
                sys.executable,
                "-m",
                "lienbook",
                *measure.value_command(source)[len(measure.RUN) :],
            ]
            times = measure.best_of(
                {kind: partial(measure.process, [*command, *own]) for kind, own in flags.items()}
            )
            rows.append([f"Job {job}", f"{times['one']:.2f} s"])
            for kind in ("rates", "methods"):
                rows[-1] += [f"{times[kind]:.2f} s", f"{times[kind] / times['one']:.2f}"]
    measure.show("A million policies, from CSV to CSV", rows)


if __name__ == "__main__":
    main()
