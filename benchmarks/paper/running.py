"""What a study is given: seeded samples on several processes, and the real data."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import taildep as td

Row = dict[str, Any]
Trial = Callable[[np.random.Generator], list[Row]]
Measured = Iterator[tuple[str, pd.DataFrame]]
Tables = Mapping[str, pd.DataFrame]


class Unavailable(Exception):
    """Something that a study needs is not on this machine."""


@dataclass(frozen=True)
class Run:
    samples: int | None = None
    seed: int = 0
    jobs: int = 1
    data: Path | None = None
    families: tuple[str, ...] = ()

    def repeat(self, trial: Trial, default_samples: int) -> pd.DataFrame:
        """The rows of every trial, with the columns `seed` and `sample` that reproduce them."""
        one, indices = partial(_one_sample, trial, self.seed), self.indices(default_samples)
        if self.jobs == 1:
            found = list(map(one, indices))
        else:
            with ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn")) as pool:
                found = list(pool.map(partial(_in_worker, one), indices))
        return pd.DataFrame([row for rows in found for row in rows])

    def indices(self, default_samples: int) -> range:
        return range(self.samples or default_samples)

    def real_data(self, name: str, columns: list[str]) -> pd.DataFrame:
        if self.data is None:
            raise Unavailable(f"this study needs {name}, in a folder named by TAILDEP_DATA")
        if not (self.data / name).is_file():
            raise Unavailable(f"{self.data}, which TAILDEP_DATA names, does not hold {name}")
        return pd.read_csv(self.data / name)[columns]


def generator(seed: int, sample: int) -> np.random.Generator:
    return np.random.default_rng([seed, sample])


@contextmanager
def quietly() -> Iterator[None]:
    """The studies read a fit's warnings from the fit."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", td.TailWarning)
        yield


def warning_codes(fit: td.Fit) -> str:
    return " ".join(sorted({warning.code for warning in fit.warnings}))


def _one_sample(trial: Trial, seed: int, sample: int) -> list[Row]:
    return [{"seed": seed, "sample": sample, **row} for row in trial(generator(seed, sample))]


def _in_worker(one: Callable[[int], list[Row]], sample: int) -> list[Row]:
    with quietly(), threadpool_limits(1):
        return one(sample)
