import pickle

import numpy as np
import pytest

import taildep as td
from support import REFERENCE, Mixture, OnlyStdf, PlainLogistic


def case_id(case):
    return f"{case['family']}-{case['dim']}-{case['params'][0]}"


def assert_sigma(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.max(expected))


@pytest.mark.parametrize("case", REFERENCE["models"], ids=case_id)
def test_reference_models(case):
    model = td.Model(td.family(case["family"], **case["options"]), case["params"], case["dim"])
    np.testing.assert_allclose(model.moments(case["moments"]), case["integrals"], rtol=0, atol=1e-9)
    if "sigma" in case:
        assert_sigma(model.moment_cov(case["moments"]), case["sigma"], 1e-5)


@pytest.mark.parametrize(
    "case", [c for c in REFERENCE["models"] if "sigma" in c and c["dim"] < 20], ids=case_id
)
def test_reference_models_from_stdf_alone(case):
    family = OnlyStdf(td.family(case["family"], **case["options"]))
    model = td.Model(family, case["params"], case["dim"])
    np.testing.assert_allclose(model.moments(case["moments"]), case["integrals"], rtol=0, atol=2e-5)
    assert_sigma(model.moment_cov(case["moments"]), case["sigma"], 2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_sigma_is_positive_semidefinite(seed):
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(2, 4))
    loadings = rng.dirichlet(np.full(3, 0.5), dim).T
    for family, params in [
        (td.family("asymmetric-logistic"), rng.random(dim + 1)),
        (td.family("factor", factors=3), loadings[:2].ravel()),
    ]:
        # The kernel's own matrix, before the driver removes what rounding leaves.
        powers = td.moments.legendre(3)._bind(dim).powers
        eigenvalues = np.linalg.eigvalsh(family.integrals_cov(powers, params))
        assert eigenvalues[0] >= -1e-7 * eigenvalues[-1]
    sigma = td.Model(Mixture(), [rng.uniform(0.2, 0.8)], 2).moment_cov(td.moments.legendre(3))
    np.testing.assert_array_equal(sigma, sigma.T)
    assert np.linalg.eigvalsh(sigma)[0] >= -1e-12 * sigma.max()


def test_sigma_is_the_covariance_of_simulated_moments():
    model, moments = td.Model("asymmetric-logistic", [0.3, 0.9, 0.6, 0.8], 3), ["1", "x1*x3^2"]
    draws = [td.EmpiricalTail(model.sample(10_000, s), 80).moments(moments) for s in range(400)]
    # The sampling error of a variance from 400 draws is 7%.
    np.testing.assert_allclose(80 * np.cov(np.transpose(draws)), model.moment_cov(moments), 0.25)


def test_a_plain_formula_is_spared_underflow():
    model = td.Model(PlainLogistic(), [1e-3], 2)
    np.testing.assert_allclose(model.stdf([[1e-5, 2e-5], [400, 3], [0, 0]]), [2e-5, 400, 0])


def test_summaries_of_dependence():
    model = td.Model("logistic", {"theta": 0.5}, 4)
    assert model.extremal_coefficient() == pytest.approx(2)
    np.testing.assert_allclose(model.chi(), np.where(np.eye(4), 1, 2 - np.sqrt(2)))


def test_a_model_is_an_immutable_value():
    params = np.array([0.2, 0.5, 0.7])
    model = td.Model(td.family("factor", factors=2), params, 3)
    params[0] = 0.9
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert each.params.tolist() == [0.2, 0.5, 0.7]
        with pytest.raises(ValueError, match="read-only"):
            each.params[0] = 0


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: td.Model("logistic", [1.5], 2), "theta = 1.5 is outside"),
        (lambda: td.Model("logistic", [np.nan], 2), "outside"),
        (lambda: td.Model("logistic", [0.5, 0.5], 2), "needs 1 value"),
        (lambda: td.Model("symmetric-logistic", {"theta": 0.5}, 2), "lacks psi"),
        (lambda: td.Model("logistic", [0.5], 1), "dim must be at least 2"),
        (lambda: td.Model("logisitc", [0.5], 2), "installed ones are"),
        (lambda: td.Model("factor", [0.5], 2), "options: factors"),
        (lambda: td.Model(td.family("factor", factors=3), [0.7, 0, 0.7, 0], 2), "b1_1, b2_1 break"),
        (lambda: td.Model("logistic", [0.5], 2).stdf([1, -1]), "at least 0"),
        (lambda: td.Model("logistic", [0.5], 2).stdf([1, 1, 1]), "shape"),
        (lambda: td.Model("logistic", [0.5], 2).sample(5, nu=2), "nu"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
