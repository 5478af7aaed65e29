"""The methods that every family here derives from its law."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

import taildep as td
from taildep_spatial import _sampling, _stdf
from taildep_spatial._arrays import Floats, Indices
from taildep_spatial._law import Law
from taildep_spatial._sobol import sobol_draws


class LawFamily(td.Family):
    @abstractmethod
    def _law(self, dim: int, params: Floats) -> Law: ...

    def stdf(self, x: Floats, params: Floats) -> Floats:
        return _stdf.stdf(self._law(x.shape[1], params), np.asarray(x, dtype=np.float64))

    def stdf_gradient(self, x: Floats, params: Floats) -> Floats:
        return _stdf.gradient(self._law(x.shape[1], params), np.asarray(x, dtype=np.float64))

    def tail_copula(self, x: Floats, params: Floats) -> Floats:
        return _stdf.joint_tail(self._law(x.shape[1], params), np.asarray(x, dtype=np.float64))

    def pair_stdf(self, x: Floats, pairs: Indices, dim: int, params: Floats) -> Floats:
        return self._law(dim, params).pair_stdf(np.asarray(x, dtype=np.float64), pairs)

    def pair_integrals(self, pairs: Indices, dim: int, params: Floats) -> Floats:
        return self._law(dim, params).pair_integrals(pairs)

    def spectral_sample(self, n: int, dim: int, params: Floats, rng: np.random.Generator) -> Floats:
        return _sampling.spectral_sample(self._law(dim, params), sobol_draws(n, dim, rng))

    def sample(self, n: int, dim: int, params: Floats, rng: np.random.Generator) -> Floats:
        return _sampling.max_stable_sample(self._law(dim, params), n, rng)


def pair_parameters(
    prefix: str, dim: int, lower: float, upper: float, start: float
) -> list[td.Parameter]:
    return [
        td.Parameter(f"{prefix}{i + 1}_{j + 1}", lower, upper, start)
        for i, j in zip(*np.triu_indices(dim, 1), strict=True)
    ]


def pair_table(
    law: Law, columns: Sequence[str], heading: str, params: Floats
) -> list[list[str | float]]:
    """Each pair by its columns' names, with its parameter and its χ."""
    pairs = np.column_stack(np.triu_indices(law.dim, 1))
    chi = 2 - law.pair_stdf(np.ones((1, 2)), pairs)[0]
    rows: list[list[str | float]] = [
        [f"{columns[i]}, {columns[j]}", float(params[index]), float(chi[index])]
        for index, (i, j) in enumerate(pairs)
    ]
    return [["pair", heading, "chi"], *rows]


def rough_chi(ranks: Floats, k: int) -> Floats:
    """The d × d empirical χ, kept away from 0 and 1, where no formula can be inverted."""
    extreme = (ranks > len(ranks) + 0.5 - k).astype(np.float64)
    chi: Floats = np.clip(extreme.T @ extreme / k, 0.02, 0.98)
    return chi
