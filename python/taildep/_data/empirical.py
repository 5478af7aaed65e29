"""The nonparametric estimator of ℓ."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taildep import _core
from taildep._accuracy import refine, too_rough
from taildep._arrays import Floats, as_points
from taildep._data.ranking import Ranking, TailLike
from taildep._errors import TailWarning, emit
from taildep._moments.choice import MomentsLike, as_moments
from taildep._pairs import chi_matrix

# In standard deviations; the score uses an upper bound on them.
_KINK_SCORE = 3.5


class EmpiricalTail:
    """The empirical ℓ of a table: ℓ̂(x) = #{rows with a rank above n + ½ − k·x_j} / k.

    Keeps the ranks that x ≤ `x_max` needs, and not the data. The other arguments are those of
    `taildep.fit`.
    """

    _k: int
    _n: int
    _n_omitted: int
    _columns: tuple[str, ...]
    _x_max: float
    _ranks: _core.TailRanks

    def __init__(
        self,
        data: Any,
        k: float,
        *,
        tail: TailLike = "upper",
        ties: str = "average",
        nan_policy: str = "raise",
        x_max: float = 1.0,
        seed: int = 0,
    ) -> None:
        if not isinstance(x_max, numbers.Real) or not float(x_max) > 0:
            raise ValueError(f"x_max must be a positive number, not {x_max!r}")
        ranking = Ranking(data, tail, ties, nan_policy, seed)
        self._k = ranking.resolve_k(k)
        self._x_max = float(x_max)
        self._n, self._n_omitted, self._columns = ranking.n, ranking.n_omitted, ranking.columns
        # Standard errors look one step of k^−½ past x.
        self._ranks = ranking.top(self._k * (self._x_max + 1 / math.sqrt(self._k)))

    @property
    def k(self) -> int:
        return self._k

    @property
    def n(self) -> int:
        """The number of rows ranked."""
        return self._n

    @property
    def n_omitted(self) -> int:
        """The number of incomplete rows dropped."""
        return self._n_omitted

    @property
    def columns(self) -> tuple[str, ...]:
        return self._columns

    @property
    def dim(self) -> int:
        return len(self._columns)

    @property
    def x_max(self) -> float:
        return self._x_max

    def stdf(self, x: ArrayLike) -> Any:
        """ℓ̂ at a point, as a float, or at each row of an (m, d) array."""
        points, single = self._points(x)
        values = _core.empirical_stdf(self._ranks, self._k, points)
        return float(values[0]) if single else values

    def stdf_stderr(self, x: ArrayLike) -> Any:
        """The standard error of `stdf(x)`, with no model (the paper's Theorem 4.6).

        It needs ℓ to be differentiable at x. Where the data show a kink it is NaN, with a warning.
        """
        points, single = self._points(x)
        values, kink_scores = _core.empirical_stdf_stderr(self._ranks, self._k, points)
        kinked = kink_scores > _KINK_SCORE
        if kinked.any():
            values[kinked] = np.nan
            text = (
                f"ℓ appears to have a kink at x = {points[kinked.argmax()].tolist()}, where its "
                f"estimator is not normal: the standard error is NaN at {kinked.sum()} point(s)"
            )
            emit([TailWarning(text, "kink")])
        return float(values[0]) if single else values

    def moments(self, moments: MomentsLike) -> Floats:
        """The integrals of ℓ̂ against the moments: exact for polynomials."""
        self._require_reach(1.0)
        bound = as_moments(moments)._bind(self.dim)
        found = refine([lambda level: bound.empirical(self._ranks, self._k, level)], 1e-5)
        emit(too_rough(found, 1e-3, "the empirical moments"))
        return found.value

    def chi(self) -> Floats:
        """The d × d tail dependence coefficients 2 − ℓ̂(e_i + e_j), kept within [0, 1]."""
        return chi_matrix(self.stdf, self.dim)

    def __repr__(self) -> str:
        return f"EmpiricalTail(n={self.n}, dim={self.dim}, k={self.k}, x_max={self.x_max})"

    def _points(self, x: ArrayLike) -> tuple[Floats, bool]:
        points, single = as_points(x, self.dim)
        self._require_reach(float(points.max(initial=0)))
        return points, single

    def _require_reach(self, needed: float) -> None:
        if needed > self._x_max:
            raise ValueError(
                f"this needs x_max={needed!r} or more, and the ranks were kept for "
                f"x_max={self._x_max!r}"
            )
