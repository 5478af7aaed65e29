"""What can be trusted of a solution: its covariance, with NaN where it has no meaning, and why."""

from dataclasses import dataclass

import numpy as np

from taildep._accuracy import too_rough
from taildep._arrays import Floats, Mask
from taildep._errors import TailWarning
from taildep._estimation.estimator import Solution
from taildep._estimation.search import Minimum
from taildep._text import listing

# Cubature errors that draw a warning: of an estimate in standard errors, and of a standard error.
_SHIFT_MATTERS = 0.1
_STDERR_ERROR_MATTERS = 0.05
_STDERR_ERROR_RUINS = 0.5
_MOMENT_ERROR_MATTERS = 0.05
# The share of a variance that may come from points at kinks.
_KINK_SHARE_RUINS = 0.1


@dataclass(frozen=True)
class Verdict:
    #: p × p. Zero for fixed parameters, and NaN for those whose standard error has no meaning.
    cov: Floats
    warnings: list[TailWarning]
    #: For each NaN standard error, the code of the warning that explains it.
    reasons: dict[str, str]


def judge(solution: Solution) -> Verdict:
    problem = solution.criterion.problem
    space = problem.space

    def widen(values: Floats | Mask) -> Floats:
        return problem.embed(values.astype(float), np.zeros(len(space)))

    warnings = []
    reasons: dict[str, str] = {}
    usable = problem.free.copy()

    def report(code: str, mask: Mask, text: str, *, voids: bool) -> None:
        if not mask.any():
            return
        if voids and solution.sigma is not None:
            text += "; the standard error is NaN for " + ("it" if mask.sum() == 1 else "each")
        warnings.append(TailWarning(text.replace("{}", space.named(mask)), code))
        if voids:
            for index in np.flatnonzero(mask & usable):
                reasons[space.names[index]] = code
            usable[mask] = False

    report(
        "no-convergence",
        problem.free & (not solution.best.converged),
        "the optimiser did not converge, so the values of {} may not minimise the criterion; "
        "try another start or other moments",
        voids=True,
    )
    report(
        "boundary",
        widen(solution.at_edge) > 0,
        "the estimate of {} is on the boundary of the parameter space, or nearer to it than k "
        "ranks resolve, where the estimator is not normal",
        voids=True,
    )
    report(
        "singular",
        widen(solution.linear.directions.hidden) > 0,
        "the Jacobian is singular at the estimate: near it the moments do not determine {}",
        voids=True,
    )
    stderr, stderr_error = widen(solution.stderr()), widen(solution.stderr_error())
    report(
        "cubature",
        usable & ((stderr_error > _STDERR_ERROR_RUINS) | (stderr == 0)),
        "the variance of {} is too small to tell from the error of its cubature",
        voids=True,
    )
    kinked = problem.moment_map.kinks(solution.best.params)
    if kinked.any() and solution.sigma is not None:
        share = widen(_variance_share(solution, solution.sigma.value, kinked))
        text = f"the fitted ℓ has a kink at {kinked.sum()} of the {len(kinked)} points"
        report(
            "kink",
            usable & (share > _KINK_SHARE_RUINS),
            text + ", where the estimator of {} is not normal (move the points, or use integrals)",
            voids=True,
        )
        report(
            "kink", usable.copy(), text + ", so the normal law of {} is approximate", voids=False
        )
    shift = widen(solution.shift_error())
    rough = usable & ((shift > _SHIFT_MATTERS) | (stderr_error > _STDERR_ERROR_MATTERS))
    report(
        "cubature",
        rough,
        f"cubature error may move {{}} by {shift[rough].max(initial=0):.2g} standard errors, and "
        f"a standard error by {stderr_error[rough].max(initial=0):.0%}; smoother moments or "
        "closed forms would avoid it",
        voids=False,
    )
    report(
        "weak-identification",
        usable & (4 * stderr > space.upper - space.lower) & (solution.sigma is not None),
        "the data say little about {}: a 95% interval is as wide as the whole range, so the "
        "normal approximation is poor; use more moments, a larger k or fewer parameters",
        voids=False,
    )
    if solution.two_step is not None:
        report(
            "updating",
            usable & (np.abs(solution.best.params - solution.two_step) > stderr / 2),
            "updating the weights moved {} by over half a standard error from the two-step "
            "estimate. With many moments beside k, or a poor fit, it drifts to where Σ is large; "
            "prefer 'optimal' weights",
            voids=False,
        )
    # Whatever became of the standard errors: a g that is not integrable lands on a boundary.
    warnings += too_rough(solution.criterion.empirical, _MOMENT_ERROR_MATTERS, "the moments")
    warnings += _rival_warning(solution, np.where(usable, stderr, 0))
    return Verdict(_covariance(solution, usable), warnings, reasons)


def _variance_share(solution: Solution, sigma: Floats, moments: Mask) -> Floats:
    """How much of each variance some moments could carry. At a kink their own Σ is no guide."""
    gain, sizes = solution.linear.gain, solution.criterion.problem.moment_map.moments.scales
    part = np.square(np.abs(gain * sizes)[:, moments].sum(axis=1)) / 4
    result: Floats = part / np.maximum(solution.linear.variances(sigma), 1e-300)
    return result


def _covariance(solution: Solution, usable: Mask) -> Floats:
    free = solution.criterion.problem.free
    cov = np.zeros((len(free), len(free)))
    if solution.sigma is not None:
        cov[np.ix_(free, free)] = solution.linear.limit_cov(solution.sigma) / solution.k
    known = usable & (solution.sigma is not None)
    cov[np.outer(free, free) & ~np.outer(known, known)] = np.nan
    return cov


def _rival_warning(solution: Solution, stderr: Floats) -> list[TailWarning]:
    problem, best = solution.criterion.problem, solution.best
    space = problem.space
    # A difference within a standard error, or along a flat direction, is already reported.
    reach = np.maximum(stderr, 0.02 * space.scale(best.params))
    reach[np.array(problem.indices)[solution.linear.directions.hidden]] = np.inf
    for other in solution.minima[1:]:
        apart = np.flatnonzero(np.abs(other.params - best.params) > reach)
        if other.converged and len(apart) and _fits_as_well(solution, other):
            values = listing((f"{space.names[i]} = {other.params[i]:.3g}" for i in apart), 6)
            text = (
                f"a rival local minimum, at {values}, fits as well within sampling error "
                f"(criterion {other.criterion:.3g} against {best.criterion:.3g}); standard errors "
                "describe only the reported one. More moments may tell them apart"
            )
            return [TailWarning(text, "rival-minima")]
    return []


def _fits_as_well(solution: Solution, other: Minimum) -> bool:
    criterion, best = solution.criterion, solution.best
    gap = other.criterion - best.criterion
    if gap <= (1e-9 * criterion.unit) ** 2:
        return True
    if solution.sigma is None:
        return gap <= best.criterion
    # The gap is linear in the empirical moments, with slope 2 Ω (φ₁ − φ₂).
    apart = (criterion.residuals(other.params) - criterion.residuals(best.params)) * criterion.unit
    slope = 2 * criterion.problem.root.after(apart)
    return bool(gap**2 <= 4 * (slope @ solution.sigma.value @ slope) / solution.k)
