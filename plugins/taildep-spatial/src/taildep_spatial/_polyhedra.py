"""Normal and Student distribution functions, as the mass of a polyhedron under a spherical law.

That mass is the share of directions in which the polyhedron reaches infinity, plus the signed
cones from the origin over its faces, each an integral along the face's edges. The integrands do
not sharpen as the correlation matrix becomes singular, so one Gauss rule serves everywhere.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
from scipy import interpolate, special

from taildep_spatial._arrays import Floats, Indices

_Disc: TypeAlias = Callable[[Floats, Indices], Floats]

# Rows at a time, so that the work arrays stay in the cache.
_BLOCK = 512
# Parallel planes are tilted by this angle, so that they meet and need no case of their own.
_TILT = 1e-20
# A squared sine that is only the rounding error of a correlation of ±1.
_ROUNDING = 4e-15
_TABLE_CELLS = 2048


def _half_line_rule() -> tuple[Floats, Floats]:
    """Gauss's rule in t, where s = 2v + v²/5 and v = t / (1 − t).

    The square flattens Student's algebraic tail.
    """
    roots, weights = special.roots_legendre(32)
    v = (1 + roots) / (1 - roots)
    return v * (2 + v / 5), weights / 2 * (2 + 2 * v / 5) * np.square(1 + v)


_NODES, _WEIGHTS = _half_line_rule()


def univariate(limits: Floats, df: float) -> Floats:
    """Student's distribution function, or the normal one for an infinite `df`."""
    values = special.ndtr(limits) if math.isinf(df) else special.stdtr(df, limits)
    return np.asarray(values, dtype=np.float64)


def bivariate(limits: Floats, cosine: Floats, df: float) -> Floats:
    """For (2, m) finite limits and (m,) correlations."""

    def disc(squared_radius: Floats, rows: Indices) -> Floats:
        return -np.expm1(-0.5 * df * np.log1p(squared_radius / df))

    edge = _normal_edge if math.isinf(df) else partial(_edge, disc, np.zeros(len(cosine)))
    return _wedge(limits, cosine, _sine(cosine), edge, 1.0)


def trivariate(limits: Floats, correlations: Floats, df: float) -> Floats:
    """For (3, m) finite limits and the (3, m) correlations r₁₂, r₁₃, r₂₃."""
    normals = _unit_normals(correlations)
    angles = sum(
        2 * np.arctan2(_length(normals[i] - normals[i - 1]), _length(normals[i] + normals[i - 1]))
        for i in range(3)
    )
    cones = sum(_cone(np.roll(limits, i, 0), np.roll(normals, i, 0), df) for i in range(3))
    return np.asarray(0.5 - angles / (4 * np.pi) + cones)


def _unit_normals(correlations: Floats) -> Floats:
    """Cholesky's rows, as (plane, axis, m). From vectors, all faces see one and the same solid."""
    r12, r13, r23 = correlations
    s12, s13 = _sine(r12), _sine(r13)
    cosine = np.clip((r23 - r12 * r13) / (s12 * s13), -1, 1)
    zero = np.zeros(len(r12))
    return np.array(
        [[zero + 1, zero, zero], [r12, s12, zero], [r13, s13 * cosine, s13 * _sine(cosine)]]
    )


def _cone(limits: Floats, normals: Floats, df: float) -> Floats:
    """The signed mass of the cone from the origin over the face in the first plane."""
    height, normal = limits[0], normals[0]
    # Subtracting this plane's equation from a nearly parallel one loses no digits.
    signs = np.copysign(1.0, (normals[1:] * normal).sum(axis=1))
    differences = normals[1:] - signs[:, None] * normal
    along = (differences * normal).sum(axis=1)
    within = differences - along[:, None] * normal
    lengths = np.sqrt(np.square(within).sum(axis=1))
    offsets = (limits[1:] - signs * height - along * height) / lengths
    first, second = within / lengths[:, None]
    sine = np.maximum(_length(np.cross(first, second, axis=0)), _TILT)

    squared_height = np.square(height)
    slab = height * _mean_density(squared_height, df)

    def disc(squared_radius: Floats, rows: Indices) -> Floats:
        # Under any spherical law with margin F, the cone over a disc at height h with slant R
        # has the mass F(h) − ½ − (h/R)(F(R) − ½).
        rim: Floats = height[rows] * _mean_density(squared_radius + squared_height[rows], df)
        return np.asarray(slab[rows] - rim)

    edge = partial(_edge, disc, squared_height)
    return _wedge(offsets, (first * second).sum(axis=0), sine, edge, slab)


def _wedge(
    offsets: Floats,
    cosine: Floats,
    sine: Floats,
    edge: Callable[[Floats, Floats], Floats],
    total: Floats | float,
) -> Floats:
    """The mass of two half-planes' intersection, in a plane whose whole mass is `total`."""
    mass: Floats = total * np.arctan2(sine, -cosine)
    sign = np.copysign(1.0, cosine)
    for own, other in (offsets, offsets[::-1]):
        # This is (other − cosine · own) / sine, without its cancellation.
        mass += edge(own, (other - sign * own) / sine + sign * own * sine / (1 + np.abs(cosine)))
    return mass / (2 * np.pi)


def _edge(disc: _Disc, squared_height: Floats, offsets: Floats, corners: Floats) -> Floats:
    """∫ disc(g² + s²) g / (g² + s²) ds up to the corner, for an edge at the offset g.

    `disc` gives the mass of a centred disc from its squared radius.
    """
    integrals = _beyond(np.abs(corners), offsets, np.arange(len(offsets)), disc, squared_height)
    # The integrand is even, so the edge up to a positive corner is the line less a tail.
    past = np.flatnonzero(corners > 0)
    half_line = _beyond(np.zeros(len(past)), offsets, past, disc, squared_height)
    integrals[past] = 2 * half_line - integrals[past]
    return integrals


def _normal_edge(offsets: Floats, corners: Floats) -> Floats:
    """`_edge` for the standard normal law in the plane, by Owen's T function."""
    slopes = np.divide(corners, offsets, out=np.zeros(len(corners)), where=np.abs(offsets) > 1e-100)
    to_corner = np.arctan(slopes) - 2 * np.pi * special.owens_t(offsets, slopes)
    integrals: Floats = np.pi * (special.ndtr(offsets) - 0.5) + to_corner
    return integrals


def _beyond(
    start: Floats, offsets: Floats, rows: Indices, disc: _Disc, squared_height: Floats
) -> Floats:
    """An edge's integral from s = start ≥ 0 to infinity, for the given rows."""
    squared = np.square(offsets[rows])
    scale = np.sqrt(squared + squared_height[rows] + np.square(start) + 6)
    integrals = np.empty(len(rows))
    for begin in range(0, len(rows), _BLOCK):
        block = slice(begin, begin + _BLOCK)
        squared_radius = _NODES[:, None] * scale[block]
        squared_radius += start[block]
        squared_radius *= squared_radius
        squared_radius += squared[block]
        integrals[block] = _WEIGHTS @ (disc(squared_radius, rows[block]) / squared_radius)
    return offsets[rows] * scale * integrals


def _mean_density(squared: Floats, df: float) -> Floats:
    """(F(R) − ½) / R at R². From a table, since Student's F is too slow to call at each node."""
    table = _mean_density_table(df)
    decay = 2 / np.sqrt(4 + squared)
    position = _TABLE_CELLS * np.sqrt(decay)
    cell = np.minimum(position.astype(np.intp), _TABLE_CELLS - 1)
    position -= cell
    values: Floats = table[0][cell]
    for coefficients in table[1:]:
        values *= position
        values += coefficients[cell]
    return values * decay


@lru_cache(maxsize=8)
def _mean_density_table(df: float) -> Floats:
    """A cubic spline in w = (1 + R²/4)^(−1/4) of the mean density over w², which is bounded."""
    w = np.arange(1, _TABLE_CELLS) / _TABLE_CELLS
    radius = 2 * np.sqrt(w**-4 - 1)
    peak = 1 if math.isinf(df) else special.poch(df / 2, 0.5) / math.sqrt(df / 2)
    inner = (univariate(radius, df) - 0.5) / (radius * w**2)
    values = np.concatenate([[0.25], inner, [peak / math.sqrt(2 * math.pi)]])
    return np.ascontiguousarray(interpolate.CubicSpline(np.arange(len(values)), values).c)


def _sine(cosine: Floats) -> Floats:
    squared = (1 - cosine) * (1 + cosine)
    return np.where(squared > _ROUNDING, np.sqrt(squared), _TILT)


def _length(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.square(vectors).sum(axis=0))
    return lengths
