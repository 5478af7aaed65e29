"""The recursive max-linear model on a directed acyclic graph (Gissibl and Klüppelberg 2018)."""

import graphlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from taildep._arrays import Floats, as_integer
from taildep._families.atomic import AtomicFamily
from taildep._plugins.parameters import Parameter


@dataclass(frozen=True)
class MaxLinearGraph(AtomicFamily):
    """Each node is the maximum of its weighted parents and a factor of its own.

    `edges` are (parent, child) pairs of column indices from 0; w0_2 is the weight of 0 → 2.
    """

    name = "max-linear-graph"
    edges: Sequence[tuple[int, int]]
    #: Each node that has parents, after them, with the indices of the edges into it.
    _inflows: tuple[tuple[int, tuple[int, ...]], ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        edges = tuple(map(_as_edge, self.edges))
        if not edges or len(set(edges)) < len(edges):
            raise ValueError("edges needs one or more (parent, child) pairs, each given once")
        sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for parent, child in edges:
            sorter.add(child, parent)
        try:
            order = list(sorter.static_order())
        except graphlib.CycleError as error:
            raise ValueError(
                f"the edges form a cycle: {' → '.join(map(str, error.args[1]))}"
            ) from None
        inflows = [(j, tuple(e for e, edge in enumerate(edges) if edge[1] == j)) for j in order]
        object.__setattr__(self, "edges", edges)
        object.__setattr__(self, "_inflows", tuple(each for each in inflows if each[1]))

    def options(self) -> dict[str, Any]:
        return {"edges": [list(edge) for edge in self.edges]}

    def parameters(self, dim: int) -> list[Parameter]:
        if (last := max(map(max, self.edges))) >= dim:
            raise ValueError(f"an edge names column {last}, but the columns are 0 to {dim - 1}")
        # Equal weights, so that no edge starts hidden behind a longer path.
        start = 0.8 / max(len(inflow) for _, inflow in self._inflows)
        return [Parameter(f"w{parent}_{child}", 0.0, 1.0, start) for parent, child in self.edges]

    def constraints(self, dim: int, params: Floats) -> Floats:
        """What each node with several parents has left for its own factor."""
        left = self._loadings(dim, params)[1]
        return left[[node for node, inflow in self._inflows if len(inflow) > 1]]

    def spectral_atoms(self, dim: int, params: Floats) -> Floats:
        return self._loadings(dim, params)[0].T

    def summary_table(self, columns: Sequence[str], params: Floats) -> list[list[str | float]]:
        named = [f"{columns[parent]} → {columns[child]}" for parent, child in self.edges]
        return [["edge", "weight"], *map(list, zip(named, params.tolist(), strict=True))]

    def _loadings(self, dim: int, params: Floats) -> tuple[Floats, Floats]:
        """A row for each node and a column for each factor; and each own share, unclipped."""
        rows, left = np.eye(dim), np.ones(dim)
        for node, inflow in self._inflows:
            row = params[inflow[0]] * rows[self.edges[inflow[0]][0]]
            for edge in inflow[1:]:
                np.maximum(row, params[edge] * rows[self.edges[edge][0]], out=row)
            left[node] = 1 - row.sum()
            # A factor with no loading at all would hide which variable leads as it grows.
            row[node] = max(left[node], 1e-16)
            rows[node] = row
        return rows, left

    def _chain(self, jacobian: Floats, dim: int, params: Floats) -> Floats:
        rows = self._loadings(dim, params)[0]
        # (node, factor, edge). A loading follows the parent that attains its maximum.
        slopes = np.zeros((dim, dim, len(self.edges)))
        factors = np.arange(dim)
        for node, inflow in self._inflows:
            edges = np.array(inflow)
            parents = np.array([self.edges[edge][0] for edge in inflow])
            # The tiny weight lets a parent that has the factor win a tie at zero.
            weights = np.asarray(params)[edges]
            winners = ((weights[:, None] + 1e-300) * rows[parents]).argmax(axis=0)
            slopes[node] = weights[winners, None] * slopes[parents[winners], factors]
            slopes[node, factors, edges[winners]] += rows[parents[winners], factors]
            slopes[node, node] = -slopes[node].sum(axis=0)
        result: Floats = jacobian @ slopes.transpose(1, 0, 2).reshape(dim * dim, -1)
        return result


def _as_edge(edge: Any) -> tuple[int, int]:
    nodes = list(edge) if isinstance(edge, Iterable) and not isinstance(edge, str) else []
    if len(nodes) != 2:
        raise ValueError(f"an edge is a (parent, child) pair of column indices, not {edge!r}")
    return as_integer(nodes[0], "a parent's index", 0), as_integer(nodes[1], "a child's index", 0)
