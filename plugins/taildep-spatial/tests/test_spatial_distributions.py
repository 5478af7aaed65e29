"""The normal and Student distribution functions, against SciPy and one-dimensional integrals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from taildep_spatial._elliptical import cdf

DEGREES = [np.inf, 1.1, 4.5, 101.0]


def entries(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def one_factor_cdf(limits, loadings):
    """Given the factor, the variables are independent."""

    def conditional(z):
        shares = stats.norm.cdf((limits - loadings * z) / np.sqrt(1 - loadings**2))
        return stats.norm.pdf(z) * shares.prod()

    steps = np.clip(limits / loadings, -8, 8)
    return integrate.quad(conditional, -9, 9, points=steps, epsabs=1e-13, epsrel=0, limit=200)[0]


def polygon_cdf(limits, angles, df):
    """X_i = (cos a_i, sin a_i) · Z for a spherical Z in the plane, by polar coordinates."""

    def beyond(radius):
        return np.exp(-(radius**2) / 2) if df == np.inf else (1 + radius**2 / df) ** (-df / 2)

    def along(angle):
        slopes = np.cos(angle - angles)
        far = (limits / slopes)[slopes > 0].min(initial=np.inf)
        near = (limits / slopes)[slopes < 0].max(initial=0)
        return beyond(near) - beyond(far) if far > near else 0.0

    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    pairs = np.column_stack(np.triu_indices(len(angles), 1))
    corners = np.array([np.linalg.solve(normals[pair], limits[pair]) for pair in pairs])
    kinks = np.r_[np.arctan2(*corners.T[::-1]), angles + np.pi / 2, angles - np.pi / 2]
    area = integrate.quad(along, 0, 2 * np.pi, points=kinks % (2 * np.pi), epsabs=1e-12, epsrel=0)
    return area[0] / (2 * np.pi)


@pytest.mark.parametrize("size", [0.3, 0.7, 0.85, 0.94, 0.985, 0.9995])
def test_trivariate_normal_from_weak_to_strong_correlation(size):
    loadings = size * np.array([1, -0.999, 0.998])
    limits = np.array([0.4, 0.9, -0.2])
    found = cdf(limits[None], entries(np.outer(loadings, loadings))[None], np.inf)
    assert_allclose(found, one_factor_cdf(limits, loadings), rtol=0, atol=1e-11)


@pytest.mark.parametrize("df", DEGREES)
@pytest.mark.parametrize("dim", [2, 3])
def test_matrices_of_rank_two(df, dim):
    rng = np.random.default_rng(0)
    for _ in range(5):
        limits, angles = rng.normal(0.5, 1, dim), rng.uniform(0, 2 * np.pi, dim)
        found = cdf(limits[None], entries(np.cos(angles[:, None] - angles))[None], df)
        assert_allclose(found, polygon_cdf(limits, angles, df), rtol=0, atol=1e-10)


@pytest.mark.parametrize("df", DEGREES)
@pytest.mark.parametrize(
    ("limits", "correlations", "interval"),
    [
        ([0.3, 0.3, 0.3], [1, 1, 1], (-np.inf, 0.3)),
        ([0.9, -0.2, 0.3], [1, 1, 1], (-np.inf, -0.2)),
        ([0.5, 1.0, 0.5], [-1, 1, -1], (-1.0, 0.5)),
        ([-0.5, 0.2, 2.0], [-1, -1, 1], (0, 0)),
        ([0.7, 0.7], [1], (-np.inf, 0.7)),
        ([0.7, 0.0], [-1], (0, 0.7)),
    ],
)
def test_matrices_of_rank_one(df, limits, correlations, interval):
    found = cdf(np.array([limits]), np.array([correlations], dtype=float), df)
    assert_allclose(found, np.diff(stats.t.cdf(interval, df)), rtol=0, atol=1e-11)


@pytest.mark.parametrize("df", [1.1, 4.5])
def test_trivariate_student_is_a_scale_mixture_of_normals(df):
    limits, correlations = np.array([[1.2, -0.3, 0.6]]), np.array([[0.5, -0.3, 0.4]])
    log_scales = np.arange(-30, 3, 0.05)
    scales = np.exp(log_scales)
    weights = 0.05 * scales * stats.chi.pdf(scales, df, scale=df**-0.5)
    normal = cdf(scales[:, None] * limits, correlations.repeat(len(scales), axis=0), np.inf)
    assert_allclose(cdf(limits, correlations, df), weights @ normal, rtol=0, atol=1e-11)


@pytest.mark.parametrize("df", DEGREES)
def test_orthants_have_sheppards_formula(df):
    correlations = np.array([[0.5, -0.3, 0.4], [0.99, 0.99, 0.99]])
    expected = 1 / 8 + np.arcsin(correlations).sum(axis=1) / (4 * np.pi)
    assert_allclose(cdf(np.zeros((2, 3)), correlations, df), expected, rtol=0, atol=1e-11)
