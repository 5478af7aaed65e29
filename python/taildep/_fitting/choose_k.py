"""A k from the data, for any family."""

import math

import numpy as np

from taildep import _core
from taildep._data.extremes import CORRECTED_K_FACTOR
from taildep._fitting.plan import Plan

# The k of least mean squared error leaves a bias of 0.7 standard errors. A smaller one costs
# little accuracy, and lets the intervals cover.
_CAUTION = 0.75


def largest_k(n: int) -> int:
    """The depth to which `choose_k` needs the ranks."""
    return max(n // 2, 1)


def choose_k(plan: Plan, ranks: _core.TailRanks) -> int:
    """Balance the variance M/k against a bias b k, with b the slope between k = n/8 and n/2."""
    n = plan.ranking.n
    low, high = math.sqrt(n), max(n / 5, math.sqrt(n))
    rate = _bias_rate(plan, ranks, max(n // 8, 1), largest_k(n))
    best = math.sqrt(low * high) if rate is None else _CAUTION * (2 * rate + 1e-300) ** (-1 / 3)
    k = min(max(best, low), high)
    if plan.settings.bias_correction is not None:
        k *= CORRECTED_K_FACTOR
    return max(min(round(k), largest_k(n)), 1)


def _bias_rate(plan: Plan, ranks: _core.TailRanks, near: int, far: int) -> float | None:
    """bᵀ M⁻¹ b for each parameter, or None where M is zero, as it is on some boundaries."""
    if not plan.problem.indices or far <= near:
        return None
    pilot = plan.first_step(
        plan.extremes(ranks, near, corrected=False), plan.problem, with_sigma=True
    )
    assert pilot.sigma is not None
    criterion = pilot.criterion
    later = plan.extremes(ranks, far, corrected=False).moments(plan.moments, criterion.level)
    slope = pilot.linear.gain @ (later.value - criterion.empirical.value) / (far - near)
    scale = plan.problem.space.scale(pilot.best.params)[plan.problem.free]
    eigenvalues, vectors = np.linalg.eigh(
        pilot.linear.limit_cov(pilot.sigma) / np.outer(scale, scale)
    )
    kept = eigenvalues > 1e-10 * max(eigenvalues[-1], 1.0)
    if not kept.any():
        return None
    return float(np.mean(np.square(slope / scale @ vectors[:, kept]) / eigenvalues[kept]))
