import numpy as np
import pytest

import taildep as td
from support import logistic_sample


@pytest.mark.parametrize(
    ("dim", "degree", "widest", "count"), [(2, 8, None, 45), (3, 3, None, 20), (3, 3, 1, 10)]
)
def test_legendre_is_orthonormal(dim, degree, widest, count):
    nodes, weights = np.polynomial.legendre.leggauss(degree + 1)
    x = np.array(np.meshgrid(*[(nodes + 1) / 2] * dim)).reshape(dim, -1).T
    w = np.prod(np.meshgrid(*[weights / 2] * dim), axis=0).ravel()
    g = td.moments.legendre(degree, max_variables=widest)._bind(dim).weight_functions(x)
    np.testing.assert_allclose(g.T @ (w[:, None] * g), np.eye(count), atol=1e-9)


def test_a_basis_past_the_limit_is_refused_before_it_is_built():
    with pytest.raises(ValueError, match="limit of 2000"):
        td.Model("logistic", [0.5], 500).moments(td.moments.legendre(8))
    with pytest.raises(ValueError, match="between 0 and 8"):
        td.moments.legendre(1000)


@pytest.mark.parametrize("dim", [2, 5])
def test_functions_give_the_fit_of_the_same_polynomials(dim):
    data = logistic_sample(dim=dim)
    g = td.moments.functions([lambda x: 1, lambda x: x[:, 0] ** 2])
    exact = td.fit(data, "logistic", 100, moments=["1", "x1^2"])
    found = td.fit(data, "logistic", 100, moments=g)
    np.testing.assert_allclose(found.params, exact.params, atol=1e-4)
    np.testing.assert_allclose(found.stderr, exact.stderr, rtol=0.01)


def test_an_unbounded_but_integrable_function():
    # With ℓ = x1 + x2, the integral of ℓ / √x1 is 2/3 + 1.
    g = td.moments.functions([lambda x: x[:, 0] ** -0.5])
    assert td.Model("logistic", [1], 2).moments(g)[0] == pytest.approx(5 / 3, rel=1e-9)


def test_a_function_that_is_not_integrable_draws_a_warning():
    g = td.moments.functions([lambda x: x[:, 0] ** -2.0])
    with pytest.warns(td.TailWarning) as caught:
        td.fit(logistic_sample(), "logistic", 20, moments=g)
    assert "cubature" in {warning.message.code for warning in caught}


@pytest.mark.parametrize(
    ("moments", "cause"),
    [
        ([], "from 1"),
        (["x3"], "one of x1, x2"),
        (["x1 - x1"], "zero everywhere"),
        ([lambda x: 1], "moments.functions"),
        ({"1", "x1"}, "list of polynomials"),
        (td.moments.functions([lambda x: x[0]]), r"x\[:, 0\]"),
        (td.moments.functions([lambda x: np.full(len(x), np.nan)]), "not finite"),
    ],
)
def test_bad_moments(moments, cause):
    with pytest.raises(ValueError, match=cause):
        td.fit(logistic_sample(), "logistic", 100, moments=moments)
