"""What the families with one parameter for each pair of variables share."""

from collections.abc import Sequence

import numpy as np

import taildep as td
from taildep_spatial._arrays import Floats, Indices
from taildep_spatial._law import Law


def pair_parameters(
    prefix: str, dim: int, lower: float, upper: float, start: float
) -> list[td.Parameter]:
    return [
        td.Parameter(f"{prefix}{i + 1}_{j + 1}", lower, upper, start)
        for i, j in zip(*np.triu_indices(dim, 1), strict=True)
    ]


def pair_table(
    law: Law, columns: Sequence[str], heading: str, params: Floats
) -> list[list[str | float]]:
    """Each pair by its columns' names, with its parameter and its χ."""
    pairs = np.column_stack(np.triu_indices(law.dim, 1))
    chi = 2 - law.pair_stdf(np.ones((1, 2)), pairs)[0]
    rows: list[list[str | float]] = [
        [f"{columns[i]}, {columns[j]}", float(params[index]), float(chi[index])]
        for index, (i, j) in enumerate(pairs)
    ]
    return [["pair", heading, "chi"], *rows]


def own_pair_jacobian(law: Law, x: Floats) -> Floats | None:
    """∂ℓ in each pair's parameter, or None if a point has three or more positive coordinates.

    A point with two depends on one of these parameters only, and differences would try them all.
    """
    counts = np.count_nonzero(x, axis=1)
    if (counts > 2).any():
        return None
    rows = np.flatnonzero(counts == 2)
    pairs = np.nonzero(x[rows])[1].reshape(-1, 2)
    smaller, larger = np.sort(x[rows[:, None], pairs], axis=1).T
    slopes = smaller * law.pair_slope(np.log(smaller) - np.log(larger), *pairs.T)
    jacobian = np.zeros((len(x), law.dim * (law.dim - 1) // 2))
    jacobian[rows] = in_own_columns(slopes, pairs, law.dim)
    return jacobian


def in_own_columns(values: Floats, pairs: Indices, dim: int) -> Floats:
    """A row for each of `pairs`, zero but for its value in the column of its own parameter."""
    first, second = np.sort(pairs, axis=1).T
    matrix = np.zeros((len(pairs), dim * (dim - 1) // 2))
    matrix[np.arange(len(pairs)), first * (2 * dim - first - 3) // 2 + second - 1] = values
    return matrix
