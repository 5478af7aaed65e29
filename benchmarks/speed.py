"""Times of tail ranks and of a fit, each beside a yardstick that is measured in the same run."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

import taildep as td

ROWS, COLUMNS, K = 1_000_000, 10, 1000

# The peak is reset after the data exist, so it shows the core's own allocations (Linux only).
MEMORY_PROBE = """
import re, sys, pathlib, numpy as np, taildep as td
def kib(field):
    return int(re.search(field + r":\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
rows, k = map(int, sys.argv[1:])
data = np.random.default_rng(0).random((rows, 10))
td.EmpiricalTail(data[:100], 10)
pathlib.Path("/proc/self/clear_refs").write_text("5")
before = kib("VmRSS")
tail = td.EmpiricalTail(data, k)
print((kib("VmHWM") - before) / 1024)
"""


def median_ms(*jobs: Callable[[], object], repeats: int = 15) -> list[float]:
    """The jobs take turns, so that a change in the machine's load meets them all."""
    times = np.empty((repeats, len(jobs)))
    for repeat in range(repeats):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[repeat, index] = time.perf_counter() - start
    return list(1e3 * np.median(times, axis=0))


def tables(rows: int) -> Iterator[tuple[str, NDArray[np.float64]]]:
    data = np.random.default_rng(0).standard_normal((rows, COLUMNS))
    yield "random, C order", data
    yield "random, Fortran order", np.asfortranarray(data)
    yield "sorted", np.sort(data, axis=0)
    yield "reversed", np.sort(data, axis=0)[::-1].copy()
    yield "rounded to integers", data.round()
    yield "two values", (data > 0).astype(float)


def tail_ranks() -> None:
    print(f"EmpiricalTail, n = {ROWS:,}, d = {COLUMNS}, k = {K}")
    print(f"{'columns':24}{'ms':>8}{'/ X.max()':>11}{'at 4n / at n':>14}")
    for (name, data), (_, larger) in zip(tables(ROWS), tables(4 * ROWS), strict=True):
        yardstick, ranks, more = median_ms(
            data.max, partial(td.EmpiricalTail, data, K), partial(td.EmpiricalTail, larger, K)
        )
        print(f"{name:24}{ranks:8.1f}{ranks / yardstick:11.2f}{more / ranks:14.2f}")


def extra_memory() -> None:
    print("\nPeak extra memory, d = 10")
    for rows, k in [(ROWS, K), (4 * ROWS, K), (ROWS, 10 * K)]:
        output = subprocess.check_output([sys.executable, "-c", MEMORY_PROBE, str(rows), str(k)])
        share = float(output) * 2**20 / (8 * rows * COLUMNS)
        print(f"n = {rows:9,}  k = {k:6,}  {float(output):5.1f} MiB  {share:.1%} of the data")


def logistic_fit() -> None:
    samples = [td.Model("logistic", [0.5], 5).sample(1500, seed) for seed in range(101)]
    feeds = [iter(samples) for _ in range(3)]
    with_stderr, without, sort = median_ms(
        lambda: td.fit(next(feeds[0]), "logistic", 100),
        lambda: td.fit(next(feeds[1]), "logistic", 100, cov=None),
        lambda: np.argsort(next(feeds[2]), axis=0, kind="stable"),
        repeats=len(samples),
    )
    print("\nLogistic fit, n = 1500, d = 5, k = 100, fresh data each time")
    print(f"with standard error {with_stderr:5.2f} ms, {with_stderr / sort:.1f} × one argsort")
    print(f"estimate only       {without:5.2f} ms, {without / sort:.1f} × one argsort")


if __name__ == "__main__":
    tail_ranks()
    if sys.platform == "linux":
        extra_memory()
    logistic_fit()
