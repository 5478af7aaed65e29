"""The functions g that the logistic study compares, and their limiting variances."""

import itertools
from functools import cache

import numpy as np
from designs import THETA, Table
from scipy import interpolate, special, stats

import taildep as td

OPTIMAL = "∂ℓ/∂θ, the paper's optimal g"
BEST_QUADRATIC = "the best quadratic"
_NODES = 2**12


def optimal_g(x: Table) -> Table:
    """∂ℓ/∂θ at the true θ: ℓ(x) times the entropy of the shares x_j^(1/θ) / Σ x^(1/θ)."""
    powers = x ** (1 / THETA)
    total = powers.sum(axis=1)
    shares = powers / np.where(total > 0, total, 1)[:, None]
    return total**THETA * special.entr(shares).sum(axis=1)


@cache
def polynomials(dim: int) -> dict[str, str]:
    """By label: the paper's, and the quadratic of least limiting variance."""
    names = [f"x{j + 1}" for j in range(dim)]
    total, squares = "+".join(names), "+".join(f"{name}^2" for name in names)
    # ℓ is symmetric, so a best quadratic is too. Its coefficients are Σ⁻¹ ∂φ/∂θ.
    basis = ["1", total, squares, "+".join(map("*".join, itertools.combinations(names, 2)))]
    coefficients = np.linalg.solve(_model(THETA, dim).moment_cov(basis), _slope(basis, dim))
    best = "+".join(f"({c:.9f})*({g})" for c, g in zip(coefficients, basis, strict=True))
    papers = {"x₁": "x1"} if dim == 2 else {"Σ xⱼ": total, "Σ xⱼ²": squares}
    return {"1": "1", **papers, BEST_QUADRATIC: best}


def limit_sd(label: str, dim: int) -> float:
    """√M: the standard deviation of the limit of √k (θ̂ − θ)."""
    g = td.moments.functions([optimal_g]) if label == OPTIMAL else [polynomials(dim)[label]]
    return float(np.sqrt(_model(THETA, dim).moment_cov(g).item()) / abs(_slope(g, dim).item()))


def optimal_estimate(data: Table, k: int) -> float:
    """The θ that solves ∫ g ℓ = ∫ g ℓ̂ for the optimal g, both sides on one set of Sobol nodes.

    `td.fit` with `td.moments.functions` solves the same equation to more digits, but it integrates
    g anew for each extreme row, which takes seconds at d = 5.
    """
    nodes, weights, inverse = _rule(data.shape[1])
    moment = weights @ td.EmpiricalTail(data, k).stdf(nodes)
    return float(inverse(np.clip(moment, inverse.x[0], inverse.x[-1])))


@cache
def _rule(dim: int) -> tuple[Table, Table, interpolate.PchipInterpolator]:
    nodes = stats.qmc.Sobol(dim, seed=0).random(_NODES)
    weights = optimal_g(nodes) / _NODES
    thetas = np.linspace(0, 1, 101)
    moments = [weights @ _model(theta, dim).stdf(nodes) for theta in thetas]
    return nodes, weights, interpolate.PchipInterpolator(moments, thetas)


def _model(theta: float, dim: int) -> td.Model:
    return td.Model("logistic", [theta], dim)


def _slope(moments: list[str] | td.moments.Moments, dim: int, step: float = 1e-3) -> Table:
    above, below = (_model(THETA + sign * step, dim).moments(moments) for sign in (1, -1))
    return (above - below) / (2 * step)
