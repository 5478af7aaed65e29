"""Values of ℓ at points. Everything is exact."""

from collections.abc import Sequence

import numpy as np

from taildep._arrays import Approx, Floats, Mask
from taildep._model.forms.base import CHUNK, Form, any_below
from taildep._model.guarded import GuardedFamily
from taildep._moments.base import CovarianceRoute
from taildep._moments.points import PointSet

# Σ_j x_j ℓ_j / ℓ is 1 where ℓ is differentiable, and larger for right-hand slopes at a kink.
_KINK = 1 + 1e-4


class PointForm(Form):
    def __init__(self, family: GuardedFamily, moments: PointSet) -> None:
        self.family = family
        self._points = moments.points
        self._sizes = moments.scales
        self._on_faces = moments.points / moments.scales[:, None]

    def value(self, params: Floats, level: int) -> Approx:
        return Approx.exact(self._sizes * self.family.stdf(self._on_faces, params))

    def jacobian(self, params: Floats, indices: Sequence[int], level: int) -> Approx:
        slopes = self.family.jacobian(self._on_faces, params, indices)
        return Approx.exact(self._sizes[:, None] * slopes)

    def covariance_routes(self, params: Floats, stream: int) -> list[CovarianceRoute]:
        return [lambda level: Approx.exact(self._covariance(params))]

    def influence(self, params: Floats, u: Floats, level: int) -> Approx:
        """1{some u_j < x_j} − Σ_j ℓ_j(x) 1{u_j < x_j}."""
        result, slopes = any_below(u, self._points).astype(np.float64), self._slopes(params)[0]
        for j, column in enumerate(self._points.T):
            used = np.flatnonzero(column)
            result[:, used] -= (u[:, j, None] < column[used]) * slopes[used, j]
        return Approx.exact(result)

    def kinks(self, params: Floats) -> Mask:
        return self._slopes(params)[1]

    def _slopes(self, params: Floats) -> tuple[Floats, Mask]:
        """The gradient, and the kinks. At those it is scaled to lie between its two sides."""
        gradient = self.family.gradient(self._points, params)
        excess = (gradient * self._points).sum(axis=1) / self.value(params, 0).value
        kinked = excess > _KINK
        return gradient / np.where(kinked, excess, 1)[:, None], kinked

    def _covariance(self, params: Floats) -> Floats:
        """B(x) = W(x) − Σ_j ℓ_j(x) W(x_j e_j), and cov(W(x), W(y)) = ℓ(x) + ℓ(y) − ℓ(x ∨ y)."""
        points, count = self._points, len(self._points)
        owners, variables = np.nonzero(points)
        marks, which = np.unique(
            np.column_stack([variables, points[owners, variables]]), axis=0, return_inverse=True
        )
        on_axes = np.zeros((len(marks), self.family.dim))
        on_axes[np.arange(len(marks)), marks[:, 0].astype(int)] = marks[:, 1]
        slopes = np.zeros((count, len(marks)))
        slopes[owners, which.ravel()] = self._slopes(params)[0][owners, variables]

        joint = self._joint_stdf(np.vstack([points, on_axes]), params)
        process = np.diag(joint)[:, None] + np.diag(joint) - joint
        half = process[:count] - slopes @ process[count:]
        result: Floats = half[:, :count] - half[:, count:] @ slopes.T
        return result

    def _joint_stdf(self, points: Floats, params: Floats) -> Floats:
        """ℓ(x ∨ y) for each two of the points."""
        joint = np.empty((len(points), len(points)))
        first, second = np.triu_indices(len(points))
        step = max(CHUNK // self.family.dim, 1)
        for start in range(0, len(first), step):
            a, b = first[start : start + step], second[start : start + step]
            values = self.family.stdf_anywhere(np.maximum(points[a], points[b]), params)
            joint[a, b] = joint[b, a] = values
        return joint
