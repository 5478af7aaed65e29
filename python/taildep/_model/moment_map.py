"""φ, its Jacobian and Σ. The one place that chooses between closed forms and cubature."""

from collections.abc import Callable, Sequence

import numpy as np

from taildep._accuracy import refine
from taildep._arrays import Approx, Floats
from taildep._model.guarded import GuardedFamily
from taildep._moments.base import Integrate, MomentSet
from taildep._moments.polynomials import PolynomialSet


class MomentMap:
    """The moments of a family as a function of its parameters. `level` is that of any cubature."""

    def __init__(self, family: GuardedFamily, moments: MomentSet) -> None:
        self.family = family
        self.moments = moments
        self._polynomials = moments if isinstance(moments, PolynomialSet) else None
        self._cubatures: dict[int, Integrate] = {}

    def value(self, params: Floats, level: int) -> Approx:
        if (closed := self._closed_value(params)) is not None:
            return Approx.exact(closed)
        found = self._cubature(level)(lambda x: self.family.stdf(x, params), 1)
        return found.map(lambda column: column[..., 0])

    def jacobian(self, params: Floats, indices: Sequence[int], level: int) -> Approx:
        """The derivatives in the parameters at `indices`: (q, len(indices))."""
        if (polynomials := self._polynomials) is not None:
            own = self.family.integrals_jacobian(polynomials.powers, params)
            if own is not None:
                return Approx.exact(polynomials.combine(own[:, indices]))
        if self._closed_value(params) is not None:
            space = self.family.space
            return Approx.exact(
                space.differences(lambda at: self.value(at, level).value, params, indices)
            )
        integrate = self._cubature(level)
        return integrate(lambda x: self.family.jacobian(x, params, indices), len(indices))

    def covariance(
        self,
        params: Floats,
        target: float,
        error_of: Callable[[Approx], float] = Approx.relative_error,
    ) -> Approx:
        """Σ, with any cubature refined until `error_of` it is near `target`."""
        if (polynomials := self._polynomials) is not None:
            own = self.family.integrals_cov(polynomials.powers, params)
            if own is not None:
                return _positive_part(Approx.exact(polynomials.combine_cov(own)), self.moments)
        routes = self.moments.covariance_routes(
            lambda x: self.family.stdf(x, params), lambda x: self.family.gradient(x, params)
        )
        return _positive_part(refine(routes, target, error_of), self.moments)

    def _closed_value(self, params: Floats) -> Floats | None:
        if self._polynomials is None:
            return None
        own = self.family.integrals(self._polynomials.powers, params)
        return None if own is None else self._polynomials.combine(own)

    def _cubature(self, level: int) -> Integrate:
        if level not in self._cubatures:
            self._cubatures[level] = self.moments.cubature(level)
        return self._cubatures[level]


def _positive_part(sigma: Approx, moments: MomentSet) -> Approx:
    """Remove the negative eigenvalues that rounding or cubature leaves in a singular Σ."""
    scales = np.outer(moments.scales, moments.scales)
    symmetric = (sigma.value + sigma.value.T) / 2
    eigenvalues, vectors = np.linalg.eigh(symmetric / scales)
    deficit = (vectors * np.minimum(eigenvalues, 0)) @ vectors.T * scales
    deficit = (deficit + deficit.T) / 2
    deviations = sigma.deviations if sigma.is_exact else np.vstack([sigma.deviations, [deficit]])
    return Approx(symmetric - deficit, deviations)
