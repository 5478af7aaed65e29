import ast
from pathlib import Path

import numpy as np
import pytest
import taildep_galambos
from scipy import stats

import taildep as td
from taildep.testing import check_family


def test_is_registered():
    assert td.families()["galambos"] is taildep_galambos.Galambos


def test_uses_only_the_public_interface():
    for file in Path(taildep_galambos.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "td":
                assert node.attr in td.__all__
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "taildep._" not in ast.unparse(node)
                assert "from taildep import" not in ast.unparse(node)


@pytest.mark.parametrize("dim", [2, 3])
def test_is_a_valid_family(dim):
    check_family("galambos", dim)


@pytest.mark.parametrize("delta", [0.003, 0.4, 3.0, 1e6])
def test_the_sampler_follows_the_stdf_in_many_variables(delta):
    model = td.Model("galambos", [delta], 12)
    sample = model.sample(10_000)
    axes, ramp = np.eye(12), np.linspace(0.1, 1, 12)
    for w in (axes[0], axes[-1], axes[3] + axes[9], np.ones(12), ramp, ramp[::-1]):
        assert stats.kstest(model.stdf(w) / (sample * w).max(axis=1), "expon").pvalue > 1e-5


@pytest.mark.parametrize(("delta", "dim"), [(0.5, 2), (1.5, 2), (8.0, 2), (1.0, 4)])
def test_a_fit_recovers_delta(delta, dim):
    fit = td.fit(td.Model("galambos", [delta], dim).sample(100_000), "galambos", k=500)
    assert fit.converged
    assert abs(fit.params[0] - delta) < 4 * fit.stderr[0] < 0.4 * delta
    assert td.Fit.from_json(fit.to_json()).model.stdf(np.ones(dim)) == fit.model.stdf(np.ones(dim))


def test_a_search_under_weak_dependence_does_not_stall_at_independence():
    data = td.Model("galambos", [0.3], 2).sample(200_000)
    one, several = (td.fit(data, "galambos", k=1000, moments=m) for m in (["1"], ["1", "x1^2"]))
    assert abs(several.params[0] - one.params[0]) < one.stderr[0] < 0.03


def test_a_fit_recovers_delta_from_data_that_its_sampler_did_not_make():
    """The Clayton copula's lower tail is Galambos, with the same parameter."""
    delta, n, rng = 2.0, 100_000, np.random.default_rng(0)
    frailty = rng.gamma(1 / delta, size=(n, 1))
    clayton = (1 + rng.exponential(size=(n, 3)) / frailty) ** (-1 / delta)
    fit = td.fit(clayton, "galambos", k=500, tail="lower")
    assert abs(fit.params[0] - delta) < 4 * fit.stderr[0] < 0.4 * delta
