"""What a fit holds fixed: the moments of a family, their weights, and the free parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from taildep._arrays import Approx, Floats, Mask
from taildep._model.moment_map import MomentMap
from taildep._plugins.parameters import ParameterSpace

# Given the parameters, a target and a measure of error: Σ.
CovarianceSource: TypeAlias = Callable[[Floats, float, Callable[[Approx], float]], Approx]


@dataclass(frozen=True)
class Problem:
    moment_map: MomentMap
    #: R, with RᵀR the weight matrix.
    root: Floats
    free: Mask
    #: Where Σ comes from, if not from the model.
    source: CovarianceSource | None = None

    @property
    def space(self) -> ParameterSpace:
        return self.moment_map.family.space

    @property
    def covariance(self) -> CovarianceSource:
        return self.source or self.moment_map.covariance

    @cached_property
    def indices(self) -> list[int]:
        return [int(index) for index in np.flatnonzero(self.free)]

    def jacobian(self, params: Floats, level: int) -> Approx:
        """∂φ/∂θ in the free parameters."""
        return self.moment_map.jacobian(params, self.indices, level)

    def embed(self, free_values: Floats, base: Floats) -> Floats:
        params = base.copy()
        params[self.indices] = free_values
        return params

    @cached_property
    def weighted_directions(self) -> Floats:
        """Rows that span what the weights see of the moments, free of the scale of either."""
        scales = self.moment_map.moments.scales
        if len(self.root) == len(scales):
            return np.diag(1 / scales)
        basis: Floats = np.linalg.qr((self.root * scales).T)[0].T / scales
        return basis


class Criterion:
    """Q(θ) = |R (φ(θ) − φ̂)|², with any cubature at one level so that it is smooth."""

    def __init__(self, problem: Problem, empirical: Approx, level: int) -> None:
        self.problem = problem
        self.empirical = empirical
        self.level = level
        # Optimisers get residuals in this unit, so that their tolerances ignore the scale of Ω.
        self.unit = float(np.linalg.norm(problem.root * problem.moment_map.moments.scales))
        self._root = problem.root / self.unit

    def residuals(self, params: Floats) -> Floats:
        model = self.problem.moment_map.value(params, self.level).value
        return self._root @ (model - self.empirical.value)

    def slopes(self, params: Floats) -> Floats:
        return self._root @ self.problem.jacobian(params, self.level).value

    def __call__(self, params: Floats) -> float:
        return float(np.square(self.residuals(params)).sum()) * self.unit**2
