"""What the driver needs of a family under one set of moments."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from taildep._arrays import Approx, Floats, Mask
from taildep._model.guarded import GuardedFamily
from taildep._moments.base import CovarianceRoute

# Numbers in the largest temporary array.
CHUNK = 2**20


class Form(ABC):
    """`level` is that of any cubature."""

    family: GuardedFamily
    #: How many times the usual error is accepted in Σ.
    leeway: float = 1.0

    @abstractmethod
    def value(self, params: Floats, level: int) -> Approx: ...

    @abstractmethod
    def jacobian(self, params: Floats, indices: Sequence[int], level: int) -> Approx: ...

    @abstractmethod
    def covariance_routes(self, params: Floats, stream: int) -> list[CovarianceRoute]:
        """The ways to compute Σ, the usual one first. `stream` seeds any that is random."""

    @abstractmethod
    def influence(self, params: Floats, u: Floats, level: int) -> Approx:
        """f(u) = G(∞) − G(u) − Σ_j h_j(u_j) at each row of u: (m, q). Σ is ∫ f fᵀ dΛ."""

    def kinks(self, params: Floats) -> Mask | None:
        """The moments whose limit is not normal, where there can be any."""
        return None

    def differences(self, params: Floats, indices: Sequence[int]) -> Approx:
        """The Jacobian of a `value` that is in closed form."""
        space = self.family.space
        return Approx.exact(space.differences(lambda at: self.value(at, 0).value, params, indices))


def any_below(u: Floats, x: Floats) -> Mask:
    """Whether some u_j < x_j, for each row of u and each point x."""
    passes = np.zeros((len(u), len(x)), dtype=bool)
    for j, column in enumerate(np.ascontiguousarray(x.T)):
        rows = np.flatnonzero(u[:, j] < column.max())
        passes[rows] |= u[rows, j, None] < column
    return passes
