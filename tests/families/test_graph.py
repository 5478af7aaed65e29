import numpy as np
import pytest

import taildep as td
from support import PEER, brute_stdf, quiet_fit

DIAMOND = td.family("max-linear-graph", edges=[(2, 3), (0, 1), (0, 2), (1, 3)])
WEIGHTS = np.array([0.5, 0.6, 0.7, 0.4])


def test_loadings_follow_the_recursion():
    by_node = [[1, 0, 0, 0], [0.6, 0.4, 0, 0], [0.7, 0, 0.3, 0], [0.35, 0.16, 0.15, 0.34]]
    np.testing.assert_allclose(DIAMOND.spectral_atoms(4, WEIGHTS).T, by_node)


def test_jacobians_against_differences():
    x = np.random.default_rng(0).random((50, 4))
    np.testing.assert_allclose(
        DIAMOND.stdf_jacobian(x, WEIGHTS), td.Family.stdf_jacobian(DIAMOND, x, WEIGHTS), atol=1e-8
    )


@pytest.mark.parametrize("moments", [None, td.moments.pairs(), td.moments.grid([0.45, 1])])
def test_weights_are_recovered(moments):
    fit = td.fit(td.Model(DIAMOND, WEIGHTS, 4).sample(100_000), DIAMOND, 500, moments=moments)
    assert fit.param_names == ("w2_3", "w0_1", "w0_2", "w1_3")
    assert (np.abs(fit.params - WEIGHTS) < 4 * fit.stderr).all()
    assert td.Fit.from_json(fit.to_json()).model.family == DIAMOND


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([(0, 1), (1, 2), (2, 0)], "cycle: . → . → . → ."),
        ([(1, 1)], "cycle"),
        ([(0, 1), (0, 1)], "once"),
        ([(0, 7)], "column 7"),
        ([(0, -1)], "at least 0"),
        ([0, 1], "pair"),
    ],
)
def test_bad_edges(edges, cause):
    with pytest.raises(ValueError, match=cause):
        td.Model(td.family("max-linear-graph", edges=edges), [0.1] * len(edges), 3)


def test_the_own_factor_cannot_be_negative():
    with pytest.raises(ValueError, match="constraint"):
        td.Model(DIAMOND, [0.9, 0.1, 0.1, 0.9], 4)


def test_the_eurostoxx_graph(real_data):
    case, data = PEER["eurostoxx_graph"], real_data("eurostoxx_losses.csv").to_numpy()
    family = td.family("max-linear-graph", edges=case["edges"])
    points = td.moments.grid()._bind(10).points
    empirical = brute_stdf(data, 40, points)

    def criterion(weights):
        rows = np.eye(10)
        for node in range(1, 10):
            into = [(w, p) for w, (p, c) in zip(weights, case["edges"], strict=True) if c == node]
            rows[node] = np.max([w * rows[p] for w, p in into], axis=0)
            rows[node, node] = 1 - rows[node].sum()
        assert rows.min() > -1e-9
        return np.square((points[:, :, None] * rows).max(axis=1).sum(axis=1) - empirical).sum()

    fit = quiet_fit(data, family, 40, moments=td.moments.grid(), cov=None)
    assert fit.converged
    assert fit.criterion == pytest.approx(criterion(fit.params))
    assert fit.criterion <= case["lowest_criterion_found"]
    fixed = dict(zip(fit.param_names, case["peer_params"], strict=True))
    at_peer = quiet_fit(data, family, 40, moments=td.moments.grid(), fixed=fixed)
    assert at_peer.criterion == pytest.approx(case["criterion_at_peer_params"], abs=1e-6)
