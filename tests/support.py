"""Plainly written families and brute-force references that the tests share."""

import json
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import taildep as td

FIXTURES = Path(__file__).parent / "fixtures"
REFERENCE = json.loads((FIXTURES / "reference_values.json").read_text())
PEER = json.loads((FIXTURES / "peer_values.json").read_text())


class PlainLogistic(td.Family):
    """Only ℓ, written as a stranger would: it divides by zero at theta = 0."""

    name = "plain-logistic"

    def parameters(self, dim):
        return [td.Parameter("theta", 0.0, 1.0, 0.5)]

    def stdf(self, x, params):
        return (x ** (1 / params[0])).sum(axis=1) ** params[0]


class Mixture(td.Family):
    """Only ℓ, with a kink."""

    name = "plain-mixture"

    def parameters(self, dim):
        return [td.Parameter("w", lower=0.0, upper=1.0, start=0.5)]

    def stdf(self, x, params):
        return params[0] * x.max(axis=1) + (1 - params[0]) * x.sum(axis=1)


class OnlyStdf(td.Family):
    """Another family with its closed forms hidden."""

    name = "only-stdf"

    def __init__(self, inner):
        self.inner = td.family(inner) if isinstance(inner, str) else inner

    def parameters(self, dim):
        return self.inner.parameters(dim)

    def constraints(self, dim, params):
        return self.inner.constraints(dim, params)

    def stdf(self, x, params):
        return self.inner.stdf(x, params)


def logistic_sample(theta=0.5, dim=2, n=1500, seed=0):
    return td.Model("logistic", [theta], dim).sample(n, seed)


def quiet_fit(*args, **options):
    """A fit whose warnings are read from the result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", td.TailWarning)
        return td.fit(*args, **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def brute_u(data, k, ties="average"):
    return (len(data) + 0.5 - stats.rankdata(data, method=ties, axis=0)) / k


def brute_stdf(data, k, points, ties="average"):
    u = brute_u(data, k, ties)
    return np.array([(u < x).any(axis=1).sum() / k for x in points])


def clustered_series(rho, n=10_000, seed=0):
    """X_t = max(ρ X_(t−1), (1 − ρ) Z_t), whose tail is that of the logistic Z."""
    series = (1 - rho) * logistic_sample(n=n, seed=seed)
    for t in range(1, n):
        np.maximum(series[t], rho * series[t - 1], out=series[t])
    return series
