"""What a fit holds fixed: the moments of a family, their weights, and the free parameters."""

from functools import cached_property

import numpy as np

from taildep._arrays import Approx, Floats, Mask
from taildep._model.moment_map import MomentMap


class Problem:
    def __init__(self, moment_map: MomentMap, root: Floats, free: Mask) -> None:
        self.moment_map = moment_map
        self.space = moment_map.family.space
        #: R, with RᵀR the weight matrix.
        self.root = root
        self.free = free
        self.indices: list[int] = np.flatnonzero(free).tolist()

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
