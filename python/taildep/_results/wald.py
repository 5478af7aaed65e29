"""Wald tests of linear hypotheses (the paper's Corollary 4.4)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from taildep._accuracy import good_enough
from taildep._arrays import Floats, Mask, spread
from taildep._errors import TailWarning
from taildep._estimation.problem import Problem
from taildep._estimation.sandwich import Linearisation, linearise, model_sigma
from taildep._results.hypothesis import read_hypothesis
from taildep._results.region import quadratic_form

# Relative errors of a contrast's variance: where refinement stops, and what draws a warning.
_TARGET = 0.01
_MATTERS = 0.1


@dataclass(frozen=True)
class TestResult:
    """A statistic that is χ² with `df` degrees of freedom under the null, or NaN and why."""

    __test__ = False  # Not a test case, whatever pytest makes of the name.

    statistic: float
    df: int
    pvalue: float
    warnings: tuple[TailWarning, ...] = ()


def wald_test(problem: Problem, params: Floats, k: int, hypothesis: Any) -> TestResult:
    space = problem.space
    rows, values = read_hypothesis(hypothesis, space, params, problem.free)
    offset = rows @ params[problem.free] - values
    tested = problem.embed(np.abs(rows).max(axis=0), np.zeros(len(params))) > 1e-9

    def void(code: str, cause: str) -> TestResult:
        warning = TailWarning(f"{cause}, so the Wald statistic and its p-value are NaN", code)
        return TestResult(math.nan, len(rows), math.nan, (warning,))

    null = problem.embed(params[problem.free] - rows.T @ offset, params)
    if np.abs(space.clip(null) - null).max() < 1e-12:
        null = space.clip(null)
    space.require_valid(null, "the estimate projected on the null is not a valid model")
    at_edge = space.near_boundary(null, 1e-9 * space.scale(null)) & tested
    if at_edge.any():
        return void(
            "boundary",
            f"the null puts {space.named(at_edge)} on the boundary of the parameter space, "
            "where the statistic is not χ²",
        )

    linear, error = _contrasts(problem, null, rows)
    hidden = tested[problem.free] & linear.directions.hidden
    if hidden.any():
        return void("singular", "under the null the moments do not determine what is tested")
    sigma = model_sigma(problem, null, linear, np.ones(len(rows), dtype=bool))
    statistic = quadratic_form(offset, linear.limit_cov(sigma) / k)
    if statistic is None:
        return void("singular", "the covariance of what is tested is singular under the null")
    error = math.hypot(error, linear.variance_error(sigma).max())
    warnings = _caveats(problem, space.on_boundary(params, k) & problem.free, error)
    return TestResult(statistic, len(rows), float(special.chdtrc(len(rows), statistic)), warnings)


def _contrasts(problem: Problem, null: Floats, rows: Floats) -> tuple[Linearisation, float]:
    """The estimator of C θ near the null, and the relative error that J leaves in its variance."""
    level = 0
    while True:
        whole = linearise(problem, null, level)
        gain = rows @ whole.gain
        changes = spread(gain @ whole.jacobian.deviations @ whole.gain)
        sizes = np.maximum(np.linalg.norm(gain, axis=1), 1e-300)
        error = float((2 * np.linalg.norm(changes, axis=1) / sizes).max())
        if good_enough(math.inf if whole.directions.in_doubt else error, _TARGET, level):
            return Linearisation(whole.jacobian, whole.directions, gain), error
        level += 1


def _caveats(problem: Problem, at_edge: Mask, error: float) -> tuple[TailWarning, ...]:
    warnings = []
    if at_edge.any():
        text = (
            f"the estimate of {problem.space.named(at_edge)} is on the boundary of the parameter "
            "space, so the χ² law of the Wald statistic is only a rough guide"
        )
        warnings.append(TailWarning(text, "boundary"))
    if error > _MATTERS:
        text = f"cubature error may change the Wald statistic by {error:.0%}"
        warnings.append(TailWarning(text, "cubature"))
    return tuple(warnings)
