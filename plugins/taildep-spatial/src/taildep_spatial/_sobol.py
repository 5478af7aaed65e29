"""Scrambled Sobol points, as the random inputs of extremal functions."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from taildep_spatial._arrays import Floats, Indices


class Draws(NamedTuple):
    sites: Indices
    normals: Floats
    uniforms: Floats


def sobol_points(n: int, dim: int, rng: np.random.Generator) -> Floats:
    """n points strictly inside the unit cube."""
    # Plugins load with every command, and scipy.stats is slow to import.
    from scipy.stats import qmc

    # The name `seed` works in every supported SciPy; `rng` needs 1.15.
    seeding: dict[str, Any] = {"seed": int(rng.integers(2**63))}
    points = qmc.Sobol(dim, bits=30, **seeding).random_base2(max(n - 1, 0).bit_length())
    return points[:n] + 2.0**-31


def sobol_draws(n: int, dim: int, rng: np.random.Generator) -> Draws:
    points = sobol_points(n, dim + 2, rng)
    return Draws((points[:, 0] * dim).astype(np.intp), special.ndtri(points[:, 2:]), points[:, 1])


@lru_cache(maxsize=4)
def fixed_draws(dim: int) -> Draws:
    """The same draws at every call, so that an approximation is a function of its arguments."""
    n = 2**15 if dim <= 12 else 2**14 if dim <= 40 else max(2**13, 1 << (32 * dim).bit_length())
    return sobol_draws(n, dim, np.random.default_rng(0))
