"""The generic samplers against ℓ."""

import numpy as np
import pytest
from scipy import stats

import taildep as td
from support import Mixture, OnlyStdf, PlainLogistic

FACTORS = td.family("factor", factors=3)
LOADINGS = [0.6, 0.1, 0.4, 0.3]


class WithAtoms(Mixture):
    def spectral_atoms(self, dim, params):
        return np.vstack([np.full(dim, params[0]), (1 - params[0]) * np.eye(dim)])


class DeclinesToSample(Mixture):
    def sample(self, n, dim, params, rng):
        return None


@pytest.mark.parametrize(
    ("family", "params", "dim"),
    [
        (PlainLogistic(), [1e-3], 2),
        (PlainLogistic(), [0.5], 2),
        (PlainLogistic(), [0.95], 2),
        (PlainLogistic(), [1.0], 2),
        (Mixture(), [0.4], 2),
        (DeclinesToSample(), [1.0], 2),
        (OnlyStdf("asymmetric-logistic"), [0.2, 0.9, 0.3], 2),
        (OnlyStdf(FACTORS), LOADINGS, 2),
        (WithAtoms(), [0.4], 4),
        (WithAtoms(), [0.0], 3),
    ],
    ids=repr,
)
def test_the_law_of_a_sample_is_that_of_its_stdf(family, params, dim):
    model = td.Model(family, params, dim)
    sample = model.sample(20_000)
    ramp = np.linspace(0.25, 1, dim)
    for w in (*np.eye(dim), np.ones(dim), ramp, ramp[::-1]):
        # P(max_j w_j X_j ≤ t) = exp(−ℓ(w) / t).
        exponentials = model.stdf(w) / (sample * w).max(axis=1)
        assert stats.kstest(exponentials, "expon").pvalue > 1e-5


def test_inversion_finds_the_singular_part():
    # Both variables take the shared factor's value with probability w / (2 − w).
    n, w = 20_000, 0.4
    sample = td.Model(Mixture(), [w], 2).sample(n)
    equal = int(np.isclose(sample[:, 0], sample[:, 1], rtol=1e-6, atol=0).sum())
    assert stats.binomtest(equal, n, w / (2 - w)).pvalue > 1e-5


def test_inversion_from_differences_agrees_with_the_exact_gradient():
    class WithGradient(OnlyStdf):
        def stdf_gradient(self, x, params):
            return self.inner.stdf_gradient(x, params)

    rough, exact = (
        td.Model(family("logistic"), [0.5], 2).sample(2000) for family in (OnlyStdf, WithGradient)
    )
    np.testing.assert_allclose(rough, exact, rtol=1e-3)


@pytest.mark.parametrize("family", [Mixture(), WithAtoms()], ids=repr)
def test_a_seed_or_a_generator_decides_the_sample(family):
    model = td.Model(family, [0.4], 2)
    np.testing.assert_array_equal(model.sample(5, 3), model.sample(5, np.random.default_rng(3)))
    assert not np.array_equal(model.sample(5, 3), model.sample(5, 4))
    assert [model.sample(n).shape for n in (0, 1)] == [(0, 2), (1, 2)]


@pytest.mark.parametrize("family", [Mixture(), DeclinesToSample()], ids=repr)
def test_without_a_generic_method_the_error_names_the_one_to_add(family):
    with pytest.raises(td.PluginError, match=r"'plain-mixture' .* 3 dimensions .* add a sample"):
        td.Model(family, [0.4], 3).sample(10)


def test_a_generic_sampler_takes_no_options():
    with pytest.raises(ValueError, match="noise"):
        td.Model(Mixture(), [0.4], 2).sample(10, noise=1)
