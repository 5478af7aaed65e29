"""The family as taildep sees it."""

from dataclasses import dataclass

import numpy as np

import taildep as td
from taildep_galambos import _formulas
from taildep_galambos._formulas import Floats
from taildep_galambos._sampler import extremal_functions


@dataclass(frozen=True)
class Galambos(td.Family):
    """ℓ(x) = Σ (−1)^(|S|+1) (Σ_{j∈S} x_j^−δ)^(−1/δ), over the nonempty sets S of variables.

    delta = 0 is independence, and dependence becomes complete as delta grows.
    """

    name = "galambos"

    def parameters(self, dim: int) -> list[td.Parameter]:
        return [td.Parameter("delta", lower=0.0, start=1.0)]

    def stdf(self, x: Floats, params: Floats) -> Floats:
        # Euler's identity for a homogeneous function. Rounding must not break the bounds.
        values = (x * self.stdf_gradient(x, params)).sum(axis=1)
        bounded: Floats = np.maximum(values, x.max(axis=1))
        return bounded

    def stdf_gradient(self, x: Floats, params: Floats) -> Floats:
        return _formulas.gradient(x, float(params[0]))

    def stdf_jacobian(self, x: Floats, params: Floats) -> Floats:
        return _formulas.delta_derivative(x, float(params[0]))[:, None]

    def sample(self, n: int, dim: int, params: Floats, rng: np.random.Generator) -> Floats:
        return extremal_functions(n, dim, float(params[0]), rng)

    def starts(self, ranks: Floats, k: int, rng: np.random.Generator) -> Floats:
        """Invert χ = 2^(−1/δ). Near δ = 0, ℓ is so flat that a search from afar could stall."""
        n, dim = ranks.shape
        extreme = (ranks > n - k).sum(axis=1)
        chi = (extreme * (extreme - 1)).sum() / (k * dim * (dim - 1))
        return np.array([[-1 / np.log2(np.clip(chi, 0.01, 0.99))]])
