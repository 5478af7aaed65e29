"""Where default moments should leave the cube: limiting standard errors at k = 200, by dimension.

Each figure is the root mean square over the parameters, under identity weights.
"""

import numpy as np

import taildep as td
from taildep._moments import defaults


def stderr(model: td.Model, moments: td.moments.Moments) -> float:
    def shifted(step: np.ndarray) -> np.ndarray:
        return td.Model(model.family, model.params + step, model.dim).moments(moments)

    steps = 1e-5 * np.eye(len(model.params))
    gain = np.linalg.pinv(np.transpose([shifted(step) - shifted(-step) for step in steps]) / 2e-5)
    return float(np.sqrt(np.diag(gain @ model.moment_cov(moments) @ gain.T).mean() / 200))


print(f"{'':4}{'asymmetric logistic':>22}{'three factors':>22}")
print(f"{'d':>4}{'cube':>11}{'points':>11}{'cube':>11}{'pairs':>11}")
for dim in (3, 4, 5, 6, 7, 8, 10, 14):
    cube = td.moments.legendre(3 if dim <= 7 else 2)
    logistic = td.Model("asymmetric-logistic", [0.4, *np.linspace(0.5, 0.9, dim)], dim)
    row = [stderr(logistic, m) for m in (cube, defaults.margin_points(dim, dim + 1))]
    draws = np.random.default_rng(0).dirichlet([2, 2, 2], (9, dim))
    factors = [td.Model(td.family("factor", factors=3), b.T[:2].ravel(), dim) for b in draws]
    for moments in (cube, td.moments.pairs()):
        identified = moments is cube or dim * (dim - 1) / 2 >= 2 * dim
        row.append(np.median([stderr(each, moments) for each in factors]) if identified else np.nan)
    print(f"{dim:4}" + "".join(f"{value:11.3f}" for value in row), flush=True)
