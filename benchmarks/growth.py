"""How a fit's time and memory grow with ten times the rows, columns, k or moments (Linux only)."""

import itertools
import multiprocessing
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import taildep as td


@dataclass(frozen=True)
class Size:
    rows: int = 100_000
    columns: int = 5
    k: int = 200
    moments: int = 10


def pairs(size: Size) -> td.moments.Moments:
    by_lag = sorted(itertools.combinations(range(size.columns), 2), key=lambda p: p[1] - p[0])
    return td.moments.pairs(by_lag[: size.moments])


def points(size: Size) -> td.moments.Moments:
    return td.moments.points(np.random.default_rng(0).uniform(0.2, 1, (size.moments, size.columns)))


def logistic(size: Size) -> td.Model:
    return td.Model("logistic", [0.5], size.columns)


def two_factors(size: Size) -> td.Model:
    return td.Model(
        td.family("factor", factors=2), np.linspace(0.2, 0.9, size.columns), size.columns
    )


@dataclass(frozen=True)
class Job:
    model: Callable[[Size], td.Model]
    size: Size
    #: None is the family's default, whose number is not ours to choose.
    moments: Callable[[Size], td.moments.Moments] | None = None
    cov: str | None = "model"


WIDE = Size(rows=20_000, columns=40, moments=50)
JOBS = {
    "logistic, g = 1": Job(logistic, Size()),
    "logistic, g = 1, HAC": Job(logistic, Size(), cov="hac"),
    "logistic, pairs": Job(logistic, WIDE, pairs),
    "logistic, pairs, HAC": Job(logistic, WIDE, pairs, "hac"),
    "logistic, points": Job(logistic, Size(moments=100), points),
    "logistic, points, estimate only": Job(logistic, Size(moments=100), points, None),
    "two factors, default moments": Job(two_factors, Size(columns=4)),
}


def status_mib(field: str) -> float:
    found = re.search(field + r":\s+(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1024


def measure(job: Job, size: Size) -> tuple[float, float]:
    """The least seconds of a few fits, and the first one's peak memory beyond the data."""
    warnings.simplefilter("ignore", td.TailWarning)
    model = job.model(size)
    data = model.sample(size.rows, 0)
    options: dict[str, Any] = {"moments": job.moments and job.moments(size), "cov": job.cov}
    td.fit(data[:500, :2], "logistic", 20, cov="hac")  # Loads what a first fit loads.
    Path("/proc/self/clear_refs").write_text("5")
    before, times, peak = status_mib("VmRSS"), [], 0.0
    while len(times) < 7 and sum(times) < 1:
        start = time.perf_counter()
        td.fit(data, model.family, size.k, **options)
        times.append(time.perf_counter() - start)
        peak = peak or status_mib("VmHWM") - before
    return min(times), peak


def in_new_process(job: Job, size: Size) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, job, size).result()


if __name__ == "__main__":
    for name, job in JOBS.items():
        seconds, memory = in_new_process(job, job.size)
        print(f"{name}: {job.size}\n  {'':12}{1e3 * seconds:8.1f} ms {memory:7.1f} MiB", flush=True)
        for field in ("rows", "columns", "k", "moments")[: 4 if job.moments else 3]:
            larger = replace(job.size, **{field: 10 * getattr(job.size, field)})
            more, memory = in_new_process(job, larger)
            print(f"  10× {field:8}{more / seconds:8.1f} ×  {memory:7.1f} MiB", flush=True)
