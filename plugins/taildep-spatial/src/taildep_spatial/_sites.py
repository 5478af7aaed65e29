"""Reading the sites' coordinates, and choosing pairs of sites."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.spatial import distance

from taildep_spatial._arrays import Floats

_NEIGHBOURS = 3
# In units of the distance to a site's nearest neighbour.
_FARTHER = (1.9, 3.9)
_DIRECTIONS = 4


def read_locations(locations: Any) -> Floats:
    """A row of coordinates for each site. A flat list gives positions on a line."""
    try:
        if np.iscomplexobj(locations):
            raise ValueError("they are complex")
        sites = np.array(locations, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"locations must be a table of numbers, with a row for each site: {error}"
        ) from None
    if sites.ndim not in (1, 2) or len(sites) < 2 or sites.size == 0:
        raise ValueError(
            "locations must have a row of coordinates for each of two or more sites; "
            f"its shape is {sites.shape}"
        )
    sites = sites.reshape(len(sites), -1)
    if (missing := np.flatnonzero(~np.isfinite(sites).all(axis=1))).size:
        raise ValueError(f"row {missing[0]} of locations (counting from 0) has NaN or infinity")
    distances = distance.squareform(distance.pdist(sites))
    # Sites that only rounding tells apart are the same site.
    if (same := np.argwhere(np.triu(distances <= 1e-12 * distances.max(), 1))).size:
        raise ValueError(
            f"rows {same[0, 0]} and {same[0, 1]} of locations (counting from 0) are duplicates; "
            "the model would make their columns completely dependent, so drop one"
        )
    return sites


def read_labels(locations: Any) -> tuple[str, ...]:
    """The index of a frame, if it is text."""
    index = getattr(locations, "index", None)
    labels = tuple(index) if isinstance(index, Iterable) else ()
    return labels if all(isinstance(label, str) for label in labels) else ()


def distances_to_others(sites: Floats) -> Floats:
    """d × d, with infinity on the diagonal."""
    distances = distance.squareform(distance.pdist(sites))
    np.fill_diagonal(distances, np.inf)
    return distances


def informative_pairs(sites: Floats, *, directional: bool) -> list[tuple[int, int]]:
    """Each site with its nearest neighbours, two farther ones, and the nearest in each direction.

    The neighbours alone would not do: on a grid they have one distance and two directions.
    """
    distances = distances_to_others(sites)
    unit = distances.min(axis=1, keepdims=True)
    # Rounded, so that ties on a grid fall the same way in any unit of length.
    distances = np.round(distances / unit, 6)
    groups = [(distances >= multiple, 1) for multiple in _FARTHER]
    groups.append((distances > 0, _NEIGHBOURS))
    if directional:
        lags = sites - sites[:, None]
        sectors = np.rint(np.arctan2(lags[..., 1], lags[..., 0]) * _DIRECTIONS / np.pi)
        groups += [(sectors == sector, 1) for sector in range(_DIRECTIONS)]
    pairs = set()
    for allowed, count in groups:
        for i, row in enumerate(np.where(allowed, distances, np.inf)):
            nearest = np.argsort(row, kind="stable")[:count].tolist()
            pairs |= {(min(i, j), max(i, j)) for j in nearest if np.isfinite(row[j])}
    return sorted(pairs)
