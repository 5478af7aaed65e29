"""The derivatives of ℓ, by a sum over subsets in few variables and by one integral in many.

Both work with ρ_j = δ log(max x / x_j), the logarithm of x_j^−δ, which cannot overflow.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
# From ρ, as (d, m), and the shape a = 1/δ, to a (d, m) array.
_Formula: TypeAlias = Callable[[Floats, float], Floats]

# Below this δ every joint term is under 1e-40 of its smallest coordinate, for any doubles.
INDEPENDENT = 0.002
# Above this δ, ℓ is max x to the last digit.
_COMPLETE = 1e30
# The 2^d terms alternate in sign and cost digits; past this d the integral is as fast.
_MOST_SUMMED = 7
# The integrals drop what is smaller than exp(−this).
_CUT = 38.0
# Rows go through in blocks of about this many terms, which bounds the memory.
_BLOCK = 2**14


def gradient(x: Floats, delta: float) -> Floats:
    """The right-hand derivatives in x: (m, d)."""
    if delta == 0:
        return np.ones(x.shape)
    if delta < INDEPENDENT:
        slopes = (x > 0).astype(np.float64)
    else:
        slopes = np.clip(_on_support(_summed_gradient, _integrated_gradient, x, delta), 0, 1)
    # A variable at 0 adds nothing at first, unless all the others are at 0 too.
    slopes[~x.any(axis=1)] = 1
    return slopes


def delta_derivative(x: Floats, delta: float) -> Floats:
    """The derivative in δ: (m,)."""
    if delta < INDEPENDENT:
        return np.zeros(len(x))
    slopes = _on_support(_summed_shape_slopes, _integrated_shape_slopes, x, delta)
    in_shape: Floats = np.maximum((x * slopes).sum(axis=1), 0)
    return -in_shape / delta / delta


def _on_support(summed: _Formula, integrated: _Formula, x: Floats, delta: float) -> Floats:
    """A value for each positive coordinate. Margins are Galambos too, so zeros cost nothing."""
    delta, positive = min(delta, _COMPLETE), x > 0
    widths, result = positive.sum(axis=1), np.zeros(x.shape)
    for width in np.flatnonzero(np.bincount(widths)[1:]) + 1:
        formula, terms = (summed, 2**width) if width <= _MOST_SUMMED else (integrated, width)
        cells = positive & (widths == width)[:, None]
        points, rows = x[cells].reshape(-1, width), _BLOCK // terms + 1
        blocks = np.split(points, range(rows, len(points), rows))
        values = [formula(delta * _log_ratios(block.T.copy()), 1 / delta).T for block in blocks]
        result[cells] = np.vstack(values).ravel()
    return result


def _log_ratios(x: Floats) -> Floats:
    """log(max x / x_j), from the gap, which keeps its digits near a tie, unless that overflows."""
    largest = x.max(axis=0)
    fits = x > largest * 1e-300
    gaps = np.divide(largest - x, x, out=np.zeros(x.shape), where=fits)
    logs: Floats = np.where(fits, np.log1p(gaps), np.log(largest) - np.log(x))
    return logs


def _subset_terms(rho: Floats, shape: float) -> Iterator[tuple[Floats, Floats]]:
    """For each j, over the sets S that hold it: the derivative of S's term in x_j, and −log p.

    With p = x_j^−δ / Σ_S x_i^−δ, that derivative is ±p^(1+a).
    """
    dim = len(rho)
    log_sums, signs = np.empty((2**dim, rho.shape[1])), np.empty(2**dim)
    log_sums[0], signs[0] = -np.inf, -1
    for j in range(dim):
        log_sums[2**j] = rho[j]
        log_sums[2**j + 1 : 2 ** (j + 1)] = np.logaddexp(log_sums[1 : 2**j], rho[j])
        signs[2**j : 2 ** (j + 1)] = -signs[: 2**j]
    for j in range(dim):
        holds = (np.arange(2**dim) >> j) % 2 == 1
        surprise = log_sums[holds] - rho[j]
        yield signs[holds, None] * np.exp(-(1 + shape) * surprise), surprise


def _summed_gradient(rho: Floats, shape: float) -> Floats:
    return np.array([terms.sum(axis=0) for terms, _ in _subset_terms(rho, shape)])


def _summed_shape_slopes(rho: Floats, shape: float) -> Floats:
    """Times x and summed, ∂ℓ/∂a: a term's derivative in a is the term times Σ p log p."""
    return np.array([-(terms * logs).sum(axis=0) for terms, logs in _subset_terms(rho, shape)])


def _nodes(rho: Floats, shape: float) -> Iterator[tuple[Floats, Floats]]:
    """The trapezoidal rule, some nodes at a time: shares of the gradient, and log G − E log G.

    ℓ(x) = E max_j x_j E_j^a / Γ(1 + a) for unit exponentials E, so that, with G ~ Gamma(1 + a),

        ∂ℓ/∂x_j = E Π_{i≠j} (1 − exp(−G exp(ρ_i − ρ_j))).

    The nodes are in log G − ρ_j. All j then share the product, and a node costs O(d).
    """
    mode = 1 + shape
    # The integrand is analytic, and no narrower than the density or the rise of the product.
    step = min(0.6 / math.sqrt(mode + 8), 0.5 / math.log(len(rho) + 8))
    # The range of v = log(G / mode) outside which the density is cut.
    lowest = -_CUT / mode - math.sqrt(2 * _CUT / mode)
    highest = math.log1p(-lowest)
    # A variable's derivative is below mode × exp(−ρ), so that past this ρ it is 0 to rounding.
    negligible = _CUT + math.log(mode)
    last = max(lowest - rho[rho < negligible].max(), -negligible)
    grid = step * np.arange(math.ceil(highest / step), last / step - 1, -1)
    # In v the density is free of the large terms that cancel in log Γ.
    density = np.exp(mode * (grid - np.expm1(grid)))
    total, mean = density.sum(), (grid * density).sum() / density.sum()
    rho, count = np.minimum(rho, 2 * negligible), max(1, min(32, _BLOCK // rho.size))
    for start in range(0, len(grid), count):
        v = grid[start : start + count, None, None] + rho
        growth = np.exp(v)
        factors = -np.expm1(-mode * growth)
        product = factors.prod(axis=1, keepdims=True)
        yield np.exp(mode * (v + 1 - growth)) * (product / total) / factors, v - mean
        # G is stochastically larger than E, so the product bounds all that the rest can add.
        if product[-1].max() < math.exp(-_CUT):
            return


def _integrated_gradient(rho: Floats, shape: float) -> Floats:
    return sum((shares.sum(axis=0) for shares, _ in _nodes(rho, shape)), np.zeros(rho.shape))


def _integrated_shape_slopes(rho: Floats, shape: float) -> Floats:
    """Times x and summed, ∂ℓ/∂a: E^a / Γ(1 + a) has the log-derivative log E − ψ(1 + a)."""
    parts = ((shares * logs).sum(axis=0) for shares, logs in _nodes(rho, shape))
    return sum(parts, np.zeros(rho.shape))
