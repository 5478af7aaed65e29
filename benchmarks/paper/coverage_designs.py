"""The laws of the coverage study: for each family, an easy one and at least one hard one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from designs import THETA, THREE_FACTORS, TWO_FACTORS, Table, with_noise

import taildep as td


@dataclass(frozen=True)
class Design:
    family: str
    label: str
    params: Sequence[float]
    dim: int
    options: Mapping[str, Any] = field(default_factory=dict)
    n: int = 1500
    #: None is the default k.
    ks: tuple[int | None, ...] = (None,)
    #: By default the model's own max-stable law.
    law: Callable[[np.random.Generator, int, int], Table] | None = None

    def model(self) -> td.Model:
        """Built on demand, since a plugin may not be installed."""
        return td.Model(td.family(self.family, **self.options), self.params, self.dim)

    def draw(self, rng: np.random.Generator) -> Table:
        return self.law(rng, self.n, self.dim) if self.law else self.model().sample(self.n, rng)


def _sums_with_noise(rng: np.random.Generator, n: int, dim: int) -> Table:
    return TWO_FACTORS.sample(n, rng, method="sum")


_EASY: dict[str, Any] = {"n": 5000, "ks": (150, None)}
_TWO = {"params": TWO_FACTORS.params, "dim": 4, "options": {"factors": 2}}
_DIAMOND = {"edges": [(0, 1), (0, 2), (1, 3), (2, 3)]}
_GRID = {"locations": [(x, y) for x in range(3) for y in range(3)]}

DESIGNS = (
    Design("logistic", "θ = 0.5, d = 2", [THETA], 2, **_EASY),
    Design("logistic", "θ = 0.5, d = 5", [THETA], 5, **_EASY),
    Design("logistic", "θ = 0.9, d = 2", [0.9], 2),
    Design("logistic", "θ = 0.5, d = 20", [THETA], 20),
    Design("logistic", "θ = 0.5, d = 5, with noise", [THETA], 5, law=with_noise),
    Design("symmetric-logistic", "θ = 0.4, ψ = 0.7", [0.4, 0.7], 2, **_EASY),
    Design("symmetric-logistic", "θ = 0.65, ψ = 0.95", [0.65, 0.95], 2),
    Design("asymmetric-logistic", "θ = 0.3, ψ = 0.6, 0.8", [0.3, 0.6, 0.8], 2, **_EASY),
    Design("asymmetric-logistic", "θ = 0.7, ψ = 0.4, 0.9", [0.7, 0.4, 0.9], 2),
    Design("factor", "the paper's two", **_TWO, **_EASY),
    Design("factor", "the paper's two, sums with noise", **_TWO, law=_sums_with_noise),
    Design("factor", "the paper's three", THREE_FACTORS.params, 3, {"factors": 3}, n=1002),
    Design(
        "max-linear-graph", "w = 0.6, 0.7, 0.4, 0.5", [0.6, 0.7, 0.4, 0.5], 4, _DIAMOND, **_EASY
    ),
    Design("max-linear-graph", "w = 0.6, 0.7, 0.1, 0.5", [0.6, 0.7, 0.1, 0.5], 4, _DIAMOND),
    Design("galambos", "δ = 1, d = 2", [1.0], 2, **_EASY),
    Design("galambos", "δ = 0.3, d = 2", [0.3], 2),
    Design("husler-reiss", "Γ = 1, 1.5, 2", [1.0, 1.5, 2.0], 3, **_EASY),
    Design("husler-reiss", "Γ = 6, 8, 10", [6.0, 8.0, 10.0], 3),
    Design("brown-resnick", "α = 1, ρ = 2", [1.0, 2.0], 9, _GRID, **_EASY),
    Design("brown-resnick", "α = 1, ρ = 0.3", [1.0, 0.3], 9, _GRID),
    Design("extremal-t", "ρ = 0.5, 0.6, 0.7, ν = 2", [0.5, 0.6, 0.7, 2.0], 3, **_EASY),
    Design("extremal-t", "ρ = 0.5, 0.6, 0.7, ν = 6", [0.5, 0.6, 0.7, 6.0], 3),
)
FAMILIES = tuple(dict.fromkeys(design.family for design in DESIGNS))
# Fewer where a fit costs more.
SAMPLES = dict.fromkeys(FAMILIES, 100) | {
    "logistic": 1000,
    "symmetric-logistic": 200,
    "asymmetric-logistic": 200,
    "galambos": 200,
}
