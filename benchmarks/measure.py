"""Timing, and the table of figures that each benchmark prints."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks import jobs

ROOT = Path(__file__).resolve().parents[1]
RUN = [sys.executable, str(ROOT / "run")]


def best_of(tasks: Mapping[str, Callable[[], Any]], rounds: int = 3) -> dict[str, float]:
    """Each task's least time. They take turns, so that a slow spell falls on all alike."""
    best = dict.fromkeys(tasks, float("inf"))
    for _ in range(rounds):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def process(command: Sequence[Any]) -> float:
    """Runs it to its end, and returns its peak memory in MB."""
    child = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    peak = 0.0
    while child.poll() is None:
        peak = peak_megabytes(child.pid) or peak
        time.sleep(0.01)
    if child.returncode:
        raise RuntimeError(child.stderr.read().decode() if child.stderr else "")
    return peak


def peak_megabytes(pid: int) -> float:
    """From Linux's own record. It is 0 on other systems."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return 0
    return next(
        (int(line.split()[1]) / 1024 for line in status.splitlines() if line.startswith("VmHWM")), 0
    )


def value_command(source: Path, *flags: str) -> list[Any]:
    basis = ["--table", jobs.TABLE, "--interest", jobs.INTEREST]
    return [*RUN, "value", source, *basis, "--out", source.with_suffix(".out.csv"), *flags]


def show(title: str, rows: Sequence[Sequence[str]]) -> None:
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"\n{title} ({machine})\n")
    widths = [max(len(row[n]) for row in rows) for n in range(len(rows[0]))]
    for row in rows:
        print(
            "  ".join(
                cell.rjust(w) if n else cell.ljust(w)
                for n, (cell, w) in enumerate(zip(row, widths, strict=True))
            )
        )
