"""Fit Brown–Resnick at 100 sites on near pairs, with standard errors and optimal weights.

Prints the time of each stage and the process's peak memory. Needs Linux or macOS.
"""

import argparse
import cProfile
import itertools
import pstats
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import taildep as td

TRUTH = {"alpha": 1.0, "rho": 3.0}


@contextmanager
def timed(stage: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{stage}: {wall:.2f} s ({cpu:.2f} s of CPU)")


def peak_megabytes() -> float:
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("-k", type=int, default=100)
    parser.add_argument("--max-distance", type=float, default=1.5, help="1.5 gives 342 pairs")
    parser.add_argument(
        "--profile", action="store_true", help="show where the last fit spends time"
    )
    arguments = parser.parse_args()

    sites = np.array(list(itertools.product(range(10), repeat=2)))
    family = td.family("brown-resnick", locations=sites)
    moments = td.moments.near_pairs(sites, arguments.max_distance)
    with timed(f"simulate {arguments.rows} rows at {TRUTH}"):
        data = td.Model(family, TRUTH, len(sites)).sample(arguments.rows, seed=0)

    def fit(weights: str) -> td.Fit:
        return td.fit(data, family, k=arguments.k, moments=moments, weights=weights)

    for weights in ("identity", "optimal"):
        with timed(f"fit with {weights} weights"):
            result = fit(weights)
        for name, value, stderr in zip(TRUTH, result.params, result.stderr, strict=True):
            print(f"  {name} = {value:.3f} ± {stderr:.3f}")
    print(f"peak memory: {peak_megabytes():.0f} MB")

    if arguments.profile:
        with cProfile.Profile() as profile:
            fit("optimal")
        pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(30)


if __name__ == "__main__":
    main()
