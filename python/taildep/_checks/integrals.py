"""A family's own integrals and their covariance against cubature of its ℓ."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from taildep import _core
from taildep._arrays import Approx, Floats, Powers, spread
from taildep._checks.cases import Cases
from taildep._checks.derivatives import slope_mismatch
from taildep._checks.subject import Subject

# A cubature's error estimate is cautious, but it is no bound.
_CAUTION = 4.0
# A gap of this many allowances, seen by two cubatures, is not worth a finer one.
_BEYOND_DOUBT = 30.0
# Σ costs the most, so it is compared at two interior parameters and this many extreme ones.
_EXTREME_COVARIANCES = 3


def integrals(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    for powers in _monomial_sets(subject.dim):
        rules = cache(partial(_core.Cubature.for_monomials, powers))
        for params in cases.params:
            own = _own_integrals(subject, powers, params)
            if own is not None:
                cubature = partial(_integrate, rules, partial(subject.stdf, params=params), 1)
                _compare(subject, "integrals", powers, params, own[:, None], cubature, 1e-7)


def integrals_jacobian(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    size = len(subject.space)
    for powers in _monomial_sets(subject.dim):
        rules = cache(partial(_core.Cubature.for_monomials, powers))
        for case, params in enumerate(cases.params):
            own = subject.call("integrals_jacobian", (powers, params), (len(powers), size), params)
            if own is None or size == 0:
                continue
            try:
                exact = partial(_required_integrals, subject, powers)
                found = slope_mismatch(subject.space, exact, own, params)
            except _DeclinedError:
                if case < len(cases.interior):
                    scale = subject.space.scale(params)
                    cubature = partial(_integrate, rules, partial(_slopes, subject, params), size)
                    floor = 1e-6 / scale
                    _compare(subject, "integrals_jacobian", powers, params, own, cubature, floor)
                continue
            if found is not None:
                problem = f"for the powers {powers[found[0]].tolist()} {found[1]}"
                raise subject.failure("integrals_jacobian()", problem, params)


def integrals_cov(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    extreme = len(cases.interior) + rng.permutation(len(cases.extreme))
    compared = {0, 1, *extreme[:_EXTREME_COVARIANCES]}
    for case, params in enumerate(cases.params):
        for powers in _monomial_sets(subject.dim):
            own = subject.call("integrals_cov", (powers, params), (len(powers),) * 2, params)
            if own is None:
                continue
            rounding = 1e-10 + 1e-6 * np.abs(own).max()
            if np.abs(own - own.T).max() > rounding or np.linalg.eigvalsh(own)[0] < -rounding:
                problem = f"Σ for the powers {powers.tolist()} is not symmetric and semidefinite"
                raise subject.failure("integrals_cov()", problem, params)
            if case in compared:
                cubature = partial(_covariance, subject, powers, params)
                _compare(subject, "integrals_cov", powers, params, own, cubature, 1e-6)
            break


def _monomial_sets(dim: int) -> list[Powers]:
    """Unlike monomials, and then g = 1 alone, since a family may decline all else."""
    powers = np.zeros((4, dim), dtype=np.intc)
    powers[1, 0] = 1
    powers[2, -1] = 2
    powers[3, :2] = 1, 3
    return [powers, powers[:1]]


def _compare(
    subject: Subject,
    method: str,
    powers: Powers,
    params: Floats,
    own: Floats,
    cubature: Callable[[int], Approx],
    floor: float | Floats,
) -> None:
    """A mismatch calls for a finer cubature, whose change from the last counts as error too."""
    masses = np.prod(1 / (powers + 1.0), axis=1)
    units = np.outer(masses, masses) if method == "integrals_cov" else masses[:, None]
    previous = None
    for level in range(_core.MAX_LEVEL + 1):
        found = cubature(level)
        error = spread(found.deviations)
        if previous is not None:
            error = np.maximum(error, np.abs(found.value - previous))
        # One entry's estimate can vanish by chance, so each gets the largest in its column.
        allowed = units * (_CAUTION * (error / units).max(axis=0) + floor)
        excess = np.abs(own - found.value) / allowed
        if excess.max() <= 1:
            return
        if previous is not None and excess.max() > _BEYOND_DOUBT:
            break
        previous = found.value
    row, column = np.unravel_index(excess.argmax(), excess.shape)
    entry = f"the powers {powers[row].tolist()}"
    if method == "integrals_cov":
        entry += f" and {powers[column].tolist()}"
    elif method == "integrals_jacobian":
        entry += f" and {subject.space.names[column]}"
    problem = (
        f"for {entry} it gives {own[row, column]:.9g}, and cubature of ℓ gives "
        f"{found.value[row, column]:.9g} ± {allowed[row, column]:.1g}"
    )
    raise subject.failure(f"{method}()", problem, params)


class _DeclinedError(Exception):
    pass


def _own_integrals(subject: Subject, powers: Powers, params: Floats) -> Floats | None:
    return subject.call("integrals", (powers, params), (len(powers),), params)


def _required_integrals(subject: Subject, powers: Powers, params: Floats) -> Floats:
    own = _own_integrals(subject, powers, params)
    if own is None:
        raise _DeclinedError
    return own


def _slopes(subject: Subject, params: Floats, x: Floats) -> Floats:
    return subject.space.differences(partial(subject.stdf, x), params, range(len(params)))


def _integrate(
    rules: Callable[[int], _core.Cubature],
    function: Callable[[Floats], Floats],
    count: int,
    level: int,
) -> Approx:
    return Approx(*rules(level).integrate(function, count))


def _covariance(subject: Subject, powers: Powers, params: Floats, level: int) -> Approx:
    return Approx(*_core.covariance(powers, partial(subject.stdf, params=params), level))
