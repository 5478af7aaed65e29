"""Normal and Student distribution functions in up to three variables, a correlation matrix a row.

SciPy's take one matrix a call, and are randomised in three variables.
"""

import math

import numpy as np
from scipy import special

from taildep_spatial._arrays import Floats
from taildep_spatial._polyhedra import bivariate, trivariate, univariate

# Beyond this limit even Cauchy's tail is negligible.
_FAR = 1e13
# The largest squared multiple correlation that a Gauss rule of each size serves to about 1e-11.
_PLACKETT_RULES = ((0.3, 6), (0.6, 9), (0.85, 14), (0.97, 25))


def cdf(limits: Floats, correlations: Floats, df: float) -> Floats:
    """P(X ≤ limits) for (m, n) limits, n ≤ 3. `correlations` has columns r₁₂, or r₁₂, r₁₃, r₂₃."""
    limits, correlations = np.clip(limits, -_FAR, _FAR).T, np.clip(correlations, -1, 1).T
    if len(limits) == 1:
        values = univariate(limits[0], df)
    elif len(limits) == 2:
        values = bivariate(limits, correlations[0], df)
    elif math.isinf(df):
        values = _trivariate_normal(limits, correlations)
    else:
        values = trivariate(limits, correlations, df)
    return np.clip(values, 0, 1)


def _trivariate_normal(limits: Floats, correlations: Floats) -> Floats:
    """By Plackett's formula, which is several times faster, unless the matrix is near singular."""
    # Put first the variable that the other two explain least: they are the most correlated pair.
    opposite = correlations[::-1]
    order = np.argsort(-np.abs(opposite), axis=0)
    r23, r13, r12 = np.take_along_axis(opposite, order, axis=0)
    limits, correlations = np.take_along_axis(limits, order, axis=0), np.array([r12, r13, r23])
    spread = (1 - r23) * (1 + r23)
    explained = np.square(r12) + np.square(r13 - r12 * r23) / np.maximum(spread, 1e-8)
    explained[spread < 1e-8] = 1
    values = np.empty(len(explained))
    pending = np.ones(len(explained), dtype=bool)
    for most, nodes in _PLACKETT_RULES:
        if (rows := pending & (explained <= most)).any():
            values[rows] = _plackett(limits[:, rows], correlations[:, rows], explained[rows], nodes)
            pending &= ~rows
    if pending.any():
        values[pending] = trivariate(limits[:, pending], correlations[:, pending], math.inf)
    return values


def _plackett(limits: Floats, correlations: Floats, explained: Floats, nodes: int) -> Floats:
    """Start with X₁ independent of the rest, and integrate as t r₁₂ and t r₁₃ grow to t = 1.

    ∂Φ₃/∂r₁₂ is the density of (X₁, X₂) at their limits, times P(X₃ ≤ h₃) given those (Plackett
    1954). The determinant is (1 − r₂₃²)(1 − t²R²), which t = sin θ / R makes a square.
    """
    (h1, h2, h3), (r12, r13, r23) = limits, correlations
    multiple = np.sqrt(np.maximum(explained, 1e-30))
    end, spread = np.arcsin(multiple), np.sqrt((1 - r23) * (1 + r23))
    integral = np.zeros(len(h1))
    for root, weight in zip(*special.roots_legendre(nodes), strict=True):
        sine = np.sin(end * ((root + 1) / 2))
        t, cosine = sine / multiple, np.sqrt(1 - np.square(sine))
        for h, r, last_h, last_r in ((h2, r12, h3, r13), (h3, r13, h2, r12)):
            moved = t * r
            sd = np.sqrt(1 - np.square(moved))
            z = (h1 - moved * h) / sd
            last = ((last_h - r23 * h) * sd - t * (last_r - r * r23) * z) / (spread * cosine)
            density = np.exp(-0.5 * (np.square(h) + np.square(z))) / sd
            integral += weight * cosine * r * density * special.ndtr(last)
    values: Floats = special.ndtr(h1) * bivariate(limits[1:], r23, math.inf)
    return values + integral * end / (4 * np.pi * multiple)
