"""The Brown–Resnick family's locations, anisotropy and default pairs."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from taildep_spatial import BrownResnick

import taildep as td

SITES = [[0.0, 0.0], [1.0, 0.2], [0.3, 1.1], [1.4, 1.3]]


def test_arrays_lists_and_frames_are_the_same_locations():
    forms = [SITES, np.array(SITES), pd.DataFrame(SITES, columns=["x", "y"])]
    assert len({td.family("brown-resnick", locations=form) for form in forms}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"locations": [[0, 0], [1, 1], [0, 0]]}, "rows 0 and 2 .* duplicates"),
        ({"locations": [[0.3, 0], [1, 1], [0.1 + 0.2, 0]]}, "duplicates"),
        ({"locations": [[0, 0], [1, np.nan]]}, "row 1 .* NaN"),
        ({"locations": [[0, 0], [1]]}, "table of numbers"),
        ({"locations": [["De Bilt", 0], ["Eelde", 1]]}, "table of numbers"),
        ({"locations": [[0, 0]]}, "two or more sites"),
        ({"locations": None}, "two or more sites"),
        ({"locations": [0, 1, 2], "anisotropic": True}, "2 coordinates"),
        ({"locations": SITES, "anisotropic": "no"}, "true or false"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        BrownResnick(**options)


def test_a_wrong_number_of_locations():
    with pytest.raises(ValueError, match="4 locations for 3 variables"):
        td.Model(BrownResnick(SITES), [1, 1], dim=3)


def test_anisotropic_chi_follows_the_formula():
    alpha, rho, beta, c = 1.3, 0.8, 0.4, 2.5
    v = np.array([[np.cos(beta), -np.sin(beta)], [c * np.sin(beta), c * np.cos(beta)]])
    semivariogram = (np.linalg.norm(v @ np.subtract(SITES[2], SITES[1])) / rho) ** alpha
    model = td.Model(BrownResnick(SITES, anisotropic=True), [alpha, rho, beta, c], 4)
    assert_allclose(model.chi()[1, 2], 2 * stats.norm.sf(np.sqrt(2 * semivariogram) / 2))


def test_the_summary_table_names_the_directions_of_its_axes():
    params = np.array([1.3, 0.8, np.pi / 6, 2.5])
    directions = np.radians([150, 60])
    sites = np.vstack([[0, 0], np.column_stack([np.cos(directions), np.sin(directions)])])
    family = BrownResnick(sites, anisotropic=True)
    headings, nearest, *_ = family.summary_table("abc", params)
    assert headings == ["distance", "chi at 150°", "chi at 60°"]
    assert_allclose(nearest, [1, *td.Model(family, params, 3).chi()[0, 1:]])


@pytest.mark.parametrize("beta", [-np.pi / 2, -0.3, -1e-20, 0, 0.3, np.pi / 2, 2.0, np.pi])
def test_canonical_turns_beta_into_the_first_quadrant(beta):
    family, params = BrownResnick(SITES, anisotropic=True), np.array([1.3, 0.8, beta, 2.5])
    chosen = family.canonical(4, params)
    assert 0 <= chosen[2] < np.pi / 2
    assert_allclose(td.Model(family, chosen, 4).chi(), td.Model(family, params, 4).chi())


@pytest.mark.parametrize("anisotropic", [False, True])
@pytest.mark.parametrize(("side", "aspect"), [(3, 1), (10, 1), (10, 5)])
def test_default_pairs_are_few_and_identify_the_family_on_a_grid(side, aspect, anisotropic):
    sites = np.array(list(itertools.product(range(side), repeat=2))) * [1, aspect]
    family, dim = BrownResnick(sites, anisotropic), side**2
    moments = family.default_moments(dim)
    params = np.array([1.0, 3.0, 0.5, 0.6][: 4 if anisotropic else 2])
    values = td.Model(family, params, dim).moments(moments)
    moved = params * (1 + 1e-6 * np.eye(len(params)))
    slopes = [(td.Model(family, at, dim).moments(moments) - values) / 1e-6 for at in moved]
    assert len(values) <= 7 * dim
    assert np.linalg.cond(slopes) < 100
