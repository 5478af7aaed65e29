"""φ, its Jacobian and Σ. Above this, closed forms and cubature cannot be told apart."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from taildep._accuracy import refine
from taildep._arrays import Approx, Floats, Mask
from taildep._model.forms.base import Form
from taildep._model.forms.cube import CubeForm
from taildep._model.forms.pairs import PairForm
from taildep._model.forms.points import PointForm
from taildep._model.guarded import GuardedFamily
from taildep._moments.base import CubeSet, MomentSet
from taildep._moments.pairs import PairSet
from taildep._moments.points import PointSet
from taildep._threads import interruptibly


class MomentMap:
    """The moments of a family as a function of its parameters. `level` is that of any cubature."""

    def __init__(self, family: GuardedFamily, moments: MomentSet) -> None:
        self.family = family
        self.moments = moments
        self._kept: dict[tuple[bytes, int], Floats] = {}
        self._form: Form
        if isinstance(moments, CubeSet):
            self._form = CubeForm(family, moments)
        elif isinstance(moments, PairSet):
            self._form = PairForm(family, moments)
        else:
            assert isinstance(moments, PointSet)
            self._form = PointForm(family, moments)

    def value(self, params: Floats, level: int) -> Approx:
        return self._form.value(params, level)

    def kept_value(self, params: Floats, level: int) -> Floats:
        """φ at one of a few points that many fits look at."""
        key = params.tobytes(), level
        if key not in self._kept:
            self._kept[key] = self.value(params, level).value
        return self._kept[key]

    def jacobian(self, params: Floats, indices: Sequence[int], level: int) -> Approx:
        """The derivatives in the parameters at `indices`: (q, len(indices))."""
        return self._form.jacobian(params, indices, level)

    def covariance(
        self,
        params: Floats,
        target: float,
        error_of: Callable[[Approx], float] = Approx.relative_error,
        stream: int = 0,
    ) -> Approx:
        """Σ, with any cubature refined until `error_of` it is near `target`.

        Where it is simulated, each `stream` has independent errors.
        """
        routes = self._form.covariance_routes(params, stream)
        return _positive_part(refine(routes, self._form.leeway * target, error_of), self.moments)

    def influence(self, params: Floats, u: Floats, level: int) -> Approx:
        """What each row of u adds to k (φ̂ − φ), to first order: (m, q)."""
        return self._form.influence(params, u, level)

    def kinks(self, params: Floats) -> Mask:
        """The point moments at which ℓ is not differentiable, so that their limit is not normal."""
        found = self._form.kinks(params)
        return np.zeros(len(self.moments), dtype=bool) if found is None else found


def _positive_part(sigma: Approx, moments: MomentSet) -> Approx:
    """Remove the negative eigenvalues that rounding or cubature leaves in a singular Σ."""
    if len(moments) == 1 and sigma.value[0, 0] >= 0:
        return sigma
    scales = np.outer(moments.scales, moments.scales)
    symmetric = (sigma.value + sigma.value.T) / 2
    # A Cholesky factor takes a small part of the time of the eigenvalues, and shows none negative.
    with contextlib.suppress(np.linalg.LinAlgError):
        interruptibly(np.linalg.cholesky, symmetric / scales)
        return Approx(symmetric, sigma.deviations)
    eigenvalues, vectors = interruptibly(np.linalg.eigh, symmetric / scales)
    deficit = (vectors * np.minimum(eigenvalues, 0)) @ vectors.T * scales
    deficit = (deficit + deficit.T) / 2
    # Beyond rounding, the deficit shows error even in a closed form, as of an approximate ℓ.
    rounding = eigenvalues[0] >= -1e-9 * eigenvalues[-1] - 1e-12
    deviations = sigma.deviations if rounding else np.vstack([sigma.deviations, [deficit]])
    return Approx(symmetric - deficit, deviations)
