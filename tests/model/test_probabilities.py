import mpmath
import numpy as np
import pandas as pd
import pytest

import taildep as td
from support import OnlyStdf, PlainLogistic

MODELS = [
    td.Model("logistic", [0.5], 4),
    td.Model("asymmetric-logistic", [0.3, 0.9, 0.5, 0.8, 1], 4),
    td.Model(td.family("factor", factors=2), [0.2, 0.5, 0.7, 0.9], 4),
]
P = np.array([0.004, 0.002, 0.003, 0.005])


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_chances_against_simulation_and_against_stdf_alone(model):
    passed = model.sample(1_000_000) > -1 / np.log1p(-P)
    plain = td.Model(OnlyStdf(model.family), model.params, 4)
    for columns, given in [([0, 1, 2, 3], []), ([1, 3], []), ([0], [1, 2]), ([0, 2, 3], [1])]:
        rows = passed[passed[:, given].all(axis=1)][:, columns]
        for method, hits in (("prob_any", rows.any(axis=1)), ("prob_all", rows.all(axis=1))):
            found = getattr(model, method)(P, columns=columns, given=given)
            assert found == pytest.approx(getattr(plain, method)(P, columns=columns, given=given))
            # Four standard errors, and the second-order term.
            allowed = 4 * hits.std() / np.sqrt(len(hits)) + P.sum() * found
            assert abs(hits.mean() - found) <= allowed


@pytest.mark.parametrize("theta", [1e-3, 0.5, 0.99, 0.999999])
@pytest.mark.parametrize("dim", [2, 300])
def test_logistic_prob_all_against_exact_arithmetic(theta, dim):
    with mpmath.workdps(150):
        terms = (mpmath.binomial(dim, s) * mpmath.mpf(s) ** theta for s in range(1, dim + 1))
        expected = mpmath.fsum(term * (-1) ** i for i, term in enumerate(terms))
    found = td.Model("logistic", [theta], dim).prob_all(0.01)
    assert found == pytest.approx(0.01 * float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("theta", [0, 1e-3, 0.3, 0.97, 1])
@pytest.mark.parametrize("p", [[0.01, 0.0101], [1e-9, 0.1]])
def test_logistic_prob_all_at_uneven_levels(theta, p):
    with mpmath.workdps(60):
        a, b = map(mpmath.mpf, p)
        t = mpmath.mpf(theta)
        expected = a + b - (b * (1 + (a / b) ** (1 / t)) ** t if theta else b)
    found = td.Model("logistic", [theta], 2).prob_all(p)
    assert found == pytest.approx(float(expected), rel=1e-9, abs=1e-40)


def test_names_and_levels_by_name():
    model = td.Model("logistic", [0.5], 3, columns=["a", "b", "c"])
    assert model.prob_any({"a": 0.03, "c": 0.04}, columns=["a", "c"]) == pytest.approx(0.05)
    assert model.prob_all(0.01, columns="a", given="b") == pytest.approx(model.chi()[0, 1])
    assert model.prob_any(0.01, columns=["a", "b"], given="b") == 1
    assert model.stdf(pd.Series({"c": 0, "b": 4, "a": 3})) == pytest.approx(5)
    uneven = td.Model(MODELS[1].family, MODELS[1].params, 4, columns=list("abcd"))
    assert uneven.stdf(pd.DataFrame([P[::-1]], columns=list("dcba"))) == uneven.stdf([P])
    assert model.extremal_coefficient(["a", 2]) == pytest.approx(np.sqrt(2))


def test_refusals():
    with pytest.raises(ValueError, match="limit of 16"):
        td.Model(PlainLogistic(), [0.5], 17).prob_all(0.01)
    with pytest.raises(ValueError, match="never pass together"):
        td.Model("logistic", [1], 3).prob_any(0.01, given=[0, 1])
    for p in (0, 1, 99, [0.1, 0.1], np.nan):
        with pytest.raises(ValueError, match="p must"):
            MODELS[0].prob_any(p)
    with pytest.warns(td.TailWarning, match="first-order"):
        td.Model("logistic", [1], 100).prob_any(0.05)
