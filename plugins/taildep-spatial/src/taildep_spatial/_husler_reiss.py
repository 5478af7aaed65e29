"""The Hüsler–Reiss family."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial import distance

import taildep as td
from taildep_spatial._arrays import Floats, Indices, square_root, symmetric
from taildep_spatial._family import LawFamily, rough_chi
from taildep_spatial._pairwise import in_own_columns, own_pair_jacobian, pair_parameters, pair_table
from taildep_spatial._variogram_law import VariogramLaw, centred_covariance, variogram_from_chi


@dataclass(frozen=True)
class HuslerReiss(LawFamily):
    """One variogram entry Γ_ij = Var(W_i − W_j) a pair, with χ_ij = 2 Φ(−√Γ_ij / 2).

    The parameters are gamma1_2, gamma1_3, …, row by row. Γ is conditionally negative definite.
    """

    name = "husler-reiss"

    def parameters(self, dim: int) -> list[td.Parameter]:
        # χ is 1 − 4e-5 at the lower bound, and 2e-23 at the upper.
        return pair_parameters("gamma", dim, lower=1e-8, upper=400.0, start=1.0)

    def stdf_jacobian(self, x: Floats, params: Floats) -> Floats | None:
        return own_pair_jacobian(self._law(x.shape[1], params), x)

    def pair_integrals_jacobian(self, pairs: Indices, dim: int, params: Floats) -> Floats:
        return in_own_columns(self._law(dim, params).pair_integral_slopes(pairs), pairs, dim)

    def constraints(self, dim: int, params: Floats) -> Floats | None:
        if dim == 2:
            return None
        contrasts = linalg.helmert(dim)
        covariance = -contrasts @ symmetric(params, dim, 0.0) @ contrasts.T / 2
        return np.asarray(np.linalg.eigvalsh(covariance), dtype=np.float64)

    def default_moments(self, dim: int) -> td.moments.Moments:
        return td.moments.pairs()

    def starts(self, ranks: Floats, k: int, rng: np.random.Generator) -> Floats:
        """Invert each χ, project on the valid matrices, and step inside them."""
        variogram = variogram_from_chi(rough_chi(ranks, k))
        np.fill_diagonal(variogram, 0)
        projected = distance.pdist(square_root(centred_covariance(variogram)), "sqeuclidean")
        return np.array([0.95 * projected + 0.05 * np.median(projected)])

    def summary_table(self, columns: Sequence[str], params: Floats) -> list[list[str | float]]:
        return pair_table(self._law(len(columns), params), columns, "gamma", params)

    def _law(self, dim: int, params: Floats) -> VariogramLaw:
        return VariogramLaw(symmetric(params, dim, 0.0))
