"""From empirical moments to an estimate, with every cubature as fine as its accuracy needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taildep._accuracy import good_enough
from taildep._arrays import Approx, Floats, Mask, spread
from taildep._estimation.identification import require_identified
from taildep._estimation.problem import Criterion, Problem
from taildep._estimation.sandwich import Linearisation, linearise, sigma_for
from taildep._estimation.scalar import scalar_minima
from taildep._estimation.search import Minimum, descend

# Cubature is refined until it moves an estimate, or a variance, by about this share of its
# standard error, or of itself.
_TARGET = 0.005
_REFINED_MINIMA = 3


@dataclass(frozen=True)
class Solution:
    criterion: Criterion
    #: Distinct local minima, the lowest first.
    minima: list[Minimum]
    linear: Linearisation
    #: The free parameters that are on the boundary.
    at_edge: Mask
    #: None where no covariance was asked for.
    sigma: Approx | None
    k: int
    #: Under continuous updating, the two-step estimate from which it began.
    two_step: Floats | None = None

    @property
    def best(self) -> Minimum:
        return self.minima[0]

    def stderr(self) -> Floats:
        """Of the free parameters. Without Σ, a typical value, to judge other errors against."""
        problem = self.criterion.problem
        if self.sigma is None:
            variances = np.square(0.3 * problem.space.scale(self.best.params)[problem.free])
        else:
            variances = np.maximum(self.linear.variances(self.sigma.value), 0)
        result: Floats = np.sqrt(variances / self.k)
        return result

    def shift_error(self) -> Floats:
        """How far cubature error may move each free parameter, in standard errors."""
        criterion = self.criterion
        deviations = criterion.empirical.deviations
        if criterion.empirical.is_exact and self.linear.jacobian.is_exact:
            return np.zeros(len(self.linear.gain))
        if not self.linear.jacobian.is_exact:
            model = criterion.problem.moment_map.value(self.best.params, criterion.level)
            deviations = np.vstack([deviations, model.deviations])
        return spread(deviations @ self.linear.gain.T) / np.maximum(self.stderr(), 1e-300)

    def stderr_error(self) -> Floats:
        """The relative error that cubature may leave in each standard error."""
        if self.sigma is None:
            return np.zeros(len(self.linear.gain))
        linear, scales = self.linear, self.criterion.problem.moment_map.moments.scales
        # Even a closed form of Σ is a difference of terms near 1, and ends in rounding.
        rounding = 1e-15 * np.square(linear.gain * scales).sum(axis=1)
        rounding /= np.maximum(linear.variances(self.sigma.value), 1e-300)
        if self.sigma.is_exact and linear.jacobian.is_exact:
            return np.asarray(rounding / 2)
        errors = linear.variance_error(self.sigma), linear.slope_error(self.sigma)
        result: Floats = (np.hypot(*errors) + rounding) / 2
        return result


def estimate(
    problem: Problem,
    empirical: Callable[[int], Approx],
    k: int,
    anchor: Floats,
    starts: Callable[[], list[Floats]],
    *,
    local: bool,
    is_identified: bool,
    with_sigma: bool,
) -> Solution:
    """`empirical` gives the moments at a cubature level. `local` searches from `starts` only.

    Raises IdentificationError, unless an earlier search has shown that the problem `is_identified`.
    """
    criterion = Criterion(problem, empirical(0), 0)
    scalar = [] if local else scalar_minima(criterion, anchor)
    if not (scalar or is_identified):
        require_identified(problem, anchor)
    minima = scalar or [descend(criterion, start, anchor) for start in starts()]
    solution = solution_at(criterion, minima, k, with_sigma)
    # A Jacobian of full rank at the estimate is proof enough.
    if scalar and not is_identified and solution.linear.directions.hidden.any():
        require_identified(problem, anchor)
    while not good_enough(_search_error(solution), _TARGET, criterion.level):
        level = criterion.level + 1
        criterion = Criterion(problem, empirical(level), level)
        minima = [descend(criterion, m.params, anchor) for m in solution.minima[:_REFINED_MINIMA]]
        solution = solution_at(criterion, minima, k, with_sigma, solution)
    return solution


def _search_error(solution: Solution) -> float:
    """The error that a finer level for φ, φ̂ and J would reduce."""
    linear = solution.linear
    if linear.jacobian.is_exact and solution.criterion.empirical.is_exact:
        return 0.0
    if linear.directions.in_doubt:
        return np.inf
    errors = solution.shift_error()
    if solution.sigma is not None:
        errors = np.maximum(errors, linear.slope_error(solution.sigma) / 2)
    return float(errors[~(solution.at_edge | linear.directions.hidden)].max(initial=0))


def solution_at(
    criterion: Criterion,
    minima: list[Minimum],
    k: int,
    with_sigma: bool,
    earlier: Solution | None = None,
) -> Solution:
    problem = criterion.problem
    minima = _distinct(problem, minima)
    params = minima[0].params
    linear = linearise(problem, params, criterion.jacobian(params))
    at_edge = problem.space.on_boundary(params, k)[problem.free]
    sigma = None
    if earlier is not None and not earlier.linear.directions.in_doubt:
        # Σ is the costly part, and a refinement that barely moves the estimate leaves it valid.
        moved = np.abs(params - earlier.best.params) / problem.space.scale(params)
        sigma = earlier.sigma if moved.max() < 2e-4 else None
    if with_sigma and sigma is None:
        sigma = sigma_for(problem, params, linear, ~(at_edge | linear.directions.hidden))
    return Solution(criterion, minima, linear, at_edge, sigma, k)


def _distinct(problem: Problem, minima: list[Minimum]) -> list[Minimum]:
    """One of each cluster of minima, lowest first, and in canonical form if nothing is fixed."""
    kept: list[Minimum] = []
    for minimum in sorted(minima, key=lambda each: each.criterion):
        params = minimum.params
        if len(problem.indices) == len(params):
            params = problem.moment_map.family.canonical(params)
        reach = 0.01 * problem.space.scale(params) if kept else 0.0
        if all((np.abs(params - other.params) > reach).any() for other in kept):
            kept.append(Minimum(params, minimum.criterion, minimum.converged))
    return kept
