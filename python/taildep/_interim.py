import numpy as np

from taildep import _core


def exceedances(ranks, k, reach):
    _, _, columns, rows = ranks.__getstate__()
    parts = [np.reshape(c[0], (-1, 2)) for c in columns]
    both = np.vstack(parts)
    col = np.repeat(np.arange(len(parts)), [len(p) for p in parts])
    keep = both[:, 0] / k < reach
    return np.array(rows, dtype=np.intp)[both[keep, 1].astype(int)], col[keep], both[keep, 0] / k


def empirical_pair_integrals(ranks, k, pairs):
    row, col, u = exceedances(ranks, k, 1.0)
    rows, slots = np.unique(row, return_inverse=True)
    m = np.ones((len(rows), max(col.max(), pairs.max()) + 1))
    m[slots, col] = u
    return (len(m) - (m.T @ m)[pairs[:, 0], pairs[:, 1]]) / k


if not hasattr(_core, "exceedances"):
    _core.exceedances, _core.empirical_pair_integrals = exceedances, empirical_pair_integrals
