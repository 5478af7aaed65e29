"""A family's sampler against its ℓ.

If X is max-stable with unit Fréchet margins, ℓ(w) / max_j w_j X_j is a unit exponential for every
w. Its sum and its counts have known laws, so each test below is exact.
"""

import numpy as np
from scipy import special

from taildep._arrays import Floats
from taildep._checks.cases import Cases
from taildep._checks.subject import Subject

# A run makes fewer than 1e5 tests up to d = 100, so a right sampler fails less than once in 1e8.
_LEVEL = 1e-13
# The first few parameters get a large sample, which shows an error of 2% in ℓ.
_LARGE_SAMPLES = 3
_LARGE, _SMALL = 200_000, 5_000
_MOST_VALUES = 2_000_000
_PROBABILITIES = (0.002, 0.02, 0.1, 0.3, 0.5, 0.8, 0.98)


def sample(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    dim = subject.dim
    # Pairs find a fault that the maximum over many variables would drown.
    pairs = (np.eye(dim) + np.roll(np.eye(dim), 1, axis=1))[: 1 if dim == 2 else 8]
    directions = np.vstack([np.eye(dim), pairs, np.ones(dim), cases.generic[:4]])
    for case, params in enumerate(cases.params):
        if not _draws_from_rng(subject, params):
            continue
        n = max(_SMALL, min(_LARGE, _MOST_VALUES // dim)) if case < _LARGE_SAMPLES else _SMALL
        drawn = _draw(subject, n, params, rng)
        if drawn is None:
            continue
        if drawn.min() <= 0:
            problem = f"it drew {drawn.min():g}, and a unit Fréchet variable is positive"
            raise subject.failure("sample() margins", problem, params)
        columns = np.ascontiguousarray(drawn.T)
        for index, stdf in enumerate(subject.stdf(directions, params)):
            w = directions[index]
            maxima = (w[w > 0, None] * columns[w > 0]).max(axis=0)
            if (problem_found := _departure(maxima, stdf)) is not None:
                check = "sample() margins" if index < dim else "sample() dependence"
                raise subject.failure(check, problem_found, params, w)
        below = columns[0] < 1 / np.log(2)
        both = int((below[: n - 1 : 2] & below[1::2]).sum())
        if _count_is_unlikely(both, n // 2, 0.25):
            problem = f"{both} of {n // 2} pairs of rows have X1 below its median, not a quarter"
            raise subject.failure("sample() independent rows", problem, params)


def _draw(subject: Subject, n: int, params: Floats, rng: np.random.Generator) -> Floats | None:
    return subject.call("sample", (n, subject.dim, params, rng), (n, subject.dim), params)


def _draws_from_rng(subject: Subject, params: Floats) -> bool:
    """False where the family declines to sample."""
    once, again, other, _ = (
        _draw(subject, n, params, np.random.default_rng(seed))
        for n, seed in ((20, 1), (20, 1), (20, 2), (1, 1))
    )
    if once is None or again is None or other is None:
        return False
    if not np.array_equal(once, again):
        problem = "equal generators gave different samples; draw from `rng` alone"
    elif np.array_equal(once, other):
        problem = "different generators gave equal samples; draw from `rng`"
    else:
        return True
    raise subject.failure("sample() randomness", problem, params)


def _departure(maxima: Floats, stdf: float) -> str | None:
    """How values of max_j w_j X_j depart from the Fréchet law of scale ℓ(w), if they do."""
    n, total = len(maxima), float((stdf / maxima).sum())
    if min(special.gammainc(n, total), special.gammaincc(n, total)) < _LEVEL / 2:
        return f"{n} draws give ℓ = {stdf * n / total:.4g}, and stdf() gives {stdf:.4g}"
    for probability in _PROBABILITIES:
        level = -stdf / np.log1p(-probability)
        count = int(np.count_nonzero(maxima > level))
        if _count_is_unlikely(count, n, probability):
            return (
                f"max_j x_j X_j passes {level:.4g} in {count} of {n} draws, and ℓ predicts "
                f"{n * probability:.0f}"
            )
    return None


def _count_is_unlikely(count: int, n: int, probability: float) -> bool:
    at_most = special.bdtr(count, n, probability)
    at_least = special.bdtr(n - count, n, 1 - probability)
    return bool(min(at_most, at_least) < _LEVEL / 2)
