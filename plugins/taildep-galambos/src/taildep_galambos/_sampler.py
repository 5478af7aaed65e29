"""Exact draws from the max-stable law, by extremal functions (Dombry, Engelke and Oesting 2016)."""

import numpy as np

from taildep_galambos._formulas import INDEPENDENT, Floats


def extremal_functions(n: int, dim: int, delta: float, rng: np.random.Generator) -> Floats:
    """A row takes d spectral vectors on average, so O(d²) operations, whatever δ."""
    if delta < INDEPENDENT:
        return 1 / rng.standard_exponential((n, dim))
    maxima = np.zeros((n, dim))
    for j in range(dim):
        rows, arrivals = np.arange(n), np.zeros(n)
        while True:
            # The Poisson points of variable j, from the largest, while they can still matter.
            arrivals += rng.standard_exponential(len(rows))
            matters = 1 / arrivals > maxima[rows, j]
            rows, arrivals = rows[matters], arrivals[matters]
            if len(rows) == 0:
                break
            points = _spectral_vectors(len(rows), dim, j, delta, rng) / arrivals[:, None]
            # A point that reaches an earlier variable's maximum has been counted there.
            is_new = (points[:, :j] < maxima[rows, :j]).all(axis=1)
            maxima[rows[is_new]] = np.maximum(maxima[rows[is_new]], points[is_new])
    return maxima


def _spectral_vectors(n: int, dim: int, j: int, delta: float, rng: np.random.Generator) -> Floats:
    """Independent Weibull variables, seen from the j-th: weighting by it makes its base a gamma."""
    ratios = rng.standard_exponential((n, dim)) / rng.standard_gamma(1 + 1 / delta, (n, 1))
    ratios[:, j] = 1
    vectors: Floats = ratios ** (1 / delta)
    return vectors
