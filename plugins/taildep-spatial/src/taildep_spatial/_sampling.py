"""Draws from a max-stable law and from its spectral measure."""

import numpy as np

from taildep_spatial._arrays import Floats
from taildep_spatial._law import Law
from taildep_spatial._sobol import Draws


def max_stable_sample(law: Law, n: int, rng: np.random.Generator) -> Floats:
    """Algorithm 2 of Dombry, Engelke and Oesting (2016), on the log scale and for all rows at once.

    It is exact, and draws d extremal functions a row on average.
    """
    maxima: Floats = np.full((n, law.dim), -np.inf)
    for site in range(law.dim):
        rows, arrivals = np.arange(n), rng.standard_exponential(n)
        while (pending := -np.log(arrivals) > maxima[rows, site]).any():
            rows, arrivals = rows[pending], arrivals[pending]
            count = len(rows)
            functions = law.log_extremal_functions(
                np.full(count, site), rng.standard_normal((count, law.dim)), 1 - rng.random(count)
            )
            functions -= np.log(arrivals)[:, None]
            # A function that reaches the maximum at an earlier site was counted there.
            new = (functions[:, :site] < maxima[rows, :site]).all(axis=1)
            maxima[rows[new]] = np.maximum(maxima[rows[new]], functions[new])
            arrivals = arrivals + rng.standard_exponential(count)
    return np.exp(maxima)


def spectral_sample(law: Law, draws: Draws) -> Floats:
    """d Y / Σ Y, for the extremal function Y of a site chosen at random. Rows sum to d."""
    values = law.log_extremal_functions(*draws)
    values -= values.max(axis=1, keepdims=True)
    np.exp(values, out=values)
    values *= law.dim / values.sum(axis=1, keepdims=True)
    return values
