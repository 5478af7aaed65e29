"""ℓ and its derivatives against the defining sum, in as many digits as its cancellation needs."""

import itertools

import mpmath
import numpy as np
import pytest
from taildep_galambos import Galambos

FAMILY = Galambos()


def reference(values, counts, delta):
    """ℓ where counts[i] variables equal values[i]. Subsets with equal terms are taken together."""
    total = 0
    for taken in itertools.product(*(range(count + 1) for count in counts)):
        if any(taken):
            ways = mpmath.fprod(map(mpmath.binomial, counts, taken))
            powers = mpmath.fsum(n * value**-delta for n, value in zip(taken, values, strict=True))
            total += (-1) ** (sum(taken) + 1) * ways * powers ** (-1 / delta)
    return total


def evaluate(x, delta):
    x, params = np.atleast_2d(np.asarray(x, dtype=float)), np.array([delta])
    return FAMILY.stdf(x, params), FAMILY.stdf_gradient(x, params), FAMILY.stdf_jacobian(x, params)


@pytest.mark.parametrize("delta", [1e-3, 2.1e-3, 0.02, 0.2, 1.0, 6.0, 100.0, 1e4, 1e12])
@pytest.mark.parametrize(
    ("values", "counts"),
    [
        ([1.0, 0.7], [1, 1]),
        ([3e-200, 1e-200], [1, 1]),
        ([1e300, 1e-300], [1, 1]),
        ([1.0, 0.7, 0.3], [2, 3, 2]),
        ([1.0, 0.7, 0.3], [2, 3, 3]),
        ([2.0, 1.9999, 1e-9], [1, 2, 9]),
        ([1e-30, 1.0], [19, 1]),
        ([0.5, 0.4], [1, 99]),
    ],
)
def test_against_the_defining_sum(values, counts, delta):
    stdf, gradient, jacobian = evaluate(np.repeat(values, counts), delta)
    # Differences in the smallest coordinate need the digits by which it trails the largest.
    trailing = int(np.log10(max(values)) - np.log10(min(values)))
    with mpmath.workdps(60 + sum(counts) // 3 + trailing):
        exact, at, step = [mpmath.mpf(v) for v in values], mpmath.mpf(delta), mpmath.mpf(10) ** -30
        base = reference(exact, counts, at)
        in_log_delta = float((reference(exact, counts, at * (1 + step)) - base) / step)
        slopes = []
        for i, count in enumerate(counts):
            moved = [v * (1 + step * (i == j)) for j, v in enumerate(exact)]
            slopes += count * [float((reference(moved, counts, at) - base) / step / exact[i])]
    assert stdf[0] == pytest.approx(float(base), rel=1e-13, abs=0)
    np.testing.assert_allclose(gradient[0], slopes / np.repeat(counts, counts), rtol=0, atol=1e-13)
    assert delta * jacobian[0, 0] == pytest.approx(in_log_delta, rel=0, abs=1e-12 * float(base))


@pytest.mark.parametrize("delta", [0.01, 0.5, 3.0, 1e3])
def test_the_integral_agrees_with_the_sum(delta):
    """Five further variables, too small to count, make it take the integral."""
    x = np.random.default_rng(0).random((2000, 4))
    stdf, gradient, jacobian = evaluate(np.pad(x, ((0, 0), (0, 5)), constant_values=1e-30), delta)
    expected = evaluate(x, delta)
    np.testing.assert_allclose(stdf, expected[0], rtol=1e-13)
    np.testing.assert_allclose(gradient[:, :4], expected[1], rtol=0, atol=1e-13)
    np.testing.assert_allclose(delta * jacobian, delta * expected[2], rtol=0, atol=1e-12)


@pytest.mark.parametrize("delta", [1e-3, 0.5])
def test_zeros_give_the_margin_in_a_batch_of_every_width(delta):
    rng = np.random.default_rng(0)
    x = rng.permuted(np.tril(rng.random((12, 12))), axis=1)
    for point, stdf, gradient, jacobian in zip(x, *evaluate(x, delta), strict=True):
        expected = evaluate(point[point > 0], delta)
        np.testing.assert_allclose([stdf, *jacobian], [*expected[0], *expected[2][0]], rtol=1e-13)
        np.testing.assert_allclose(gradient[point > 0], expected[1][0], rtol=1e-13)
        assert not gradient[point == 0].any()


@pytest.mark.parametrize("dim", [3, 12])
@pytest.mark.parametrize(
    ("delta", "limit"), [(0.0, np.sum), (5e-324, np.sum), (1e20, np.max), (1.7e308, np.max)]
)
def test_the_ends_of_the_range(dim, delta, limit):
    x = np.vstack([np.linspace(0, 2, dim), np.ones(dim), np.zeros(dim)])
    stdf, gradient, jacobian = evaluate(x, delta)
    np.testing.assert_allclose(stdf, limit(x, axis=1), rtol=1e-14)
    np.testing.assert_allclose((x * gradient).sum(axis=1), stdf, rtol=1e-14)
    np.testing.assert_array_equal(gradient[-1], 1)
    np.testing.assert_allclose(jacobian, 0, atol=1e-30)
