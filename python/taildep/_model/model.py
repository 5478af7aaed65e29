"""A family at given parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taildep._accuracy import refine, too_rough
from taildep._arrays import Floats, as_integer, as_points, read_only
from taildep._errors import emit
from taildep._model.guarded import GuardedFamily
from taildep._model.moment_map import MomentMap
from taildep._model.sampling import draw
from taildep._moments.choice import MomentsLike, as_moments
from taildep._pairs import chi_matrix
from taildep._plugins.family import Family
from taildep._plugins.registry import as_family


class Model:
    """One stable tail dependence function ℓ in `dim` variables.

    `family` is a name or a `Family`. `params` are in the family's order, or by name.
    """

    def __init__(
        self, family: str | Family, params: ArrayLike | Mapping[str, float], dim: int
    ) -> None:
        self._family = GuardedFamily(as_family(family), as_integer(dim, "dim", 2))
        self._params = self._family.space.read_all(params, "params")
        self._family.space.require_valid(self._params, "params")

    @property
    def family(self) -> Family:
        return self._family.family

    @property
    def params(self) -> Floats:
        return read_only(self._params)

    @property
    def param_names(self) -> tuple[str, ...]:
        return self._family.space.names

    @property
    def dim(self) -> int:
        return self._family.dim

    def stdf(self, x: ArrayLike) -> Any:
        """ℓ at a point, as a float, or at each row of an (m, d) array."""
        points, single = as_points(x, self.dim)
        values = self._family.stdf_anywhere(points, self._params)
        return float(values[0]) if single else values

    def moments(self, moments: MomentsLike) -> Floats:
        """The paper's φ: the integrals of ℓ against the moments."""
        moment_map = self._moment_map(moments)
        found = refine([lambda level: moment_map.value(self._params, level)], 1e-6)
        emit(too_rough(found, 1e-3, "the moments"))
        return found.value

    def moment_cov(self, moments: MomentsLike) -> Floats:
        """The paper's Σ: the limiting covariance of √k times the empirical moments."""
        found = self._moment_map(moments).covariance(self._params, 1e-3)
        if np.abs(found.deviations).max(initial=0) > 1e-8:  # Σ is 0 at both ends of dependence.
            emit(too_rough(found, 0.05, "Σ"))
        return found.value

    def chi(self) -> Floats:
        """The d × d tail dependence coefficients 2 − ℓ(e_i + e_j)."""
        return chi_matrix(self.stdf, self.dim)

    def extremal_coefficient(self) -> float:
        """ℓ(1, …, 1): from 1 if all variables are extreme together, to d if none are."""
        return float(self.stdf(np.ones(self.dim)))

    def sample(self, n: int, seed: int | np.random.Generator = 0, **options: Any) -> Floats:
        """n rows with unit Fréchet margins. `options` go to the family's own sampler."""
        if not isinstance(seed, np.random.Generator):
            seed = np.random.default_rng(as_integer(seed, "seed", 0))
        return draw(self._family, self._params, as_integer(n, "n", 0), seed, options)

    def __repr__(self) -> str:
        return f"Model({self.family!r}, {self._params.tolist()}, dim={self.dim})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.family, self._params, self.dim)

    def _moment_map(self, moments: MomentsLike) -> MomentMap:
        return MomentMap(self._family, as_moments(moments)._bind(self.dim))
