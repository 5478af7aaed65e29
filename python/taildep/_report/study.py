"""Everything that a report says about one table, before it is put into words."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taildep._errors import PluginError, TailWarning
from taildep._fitting.path import fit_path
from taildep._results.fit import Fit
from taildep._results.wald import TestResult

# Multiples of the fit's k.
_PATH = 2.0 ** np.linspace(-1.5, 1.5, 7)
_LEAST_K = 10


@dataclass(frozen=True)
class Counts:
    """How often columns are extreme together. No model enters."""

    #: d × d. The diagonal differs from k only through ties.
    together: NDArray[np.int64]
    in_any: int
    in_several: int
    in_all: int


@dataclass(frozen=True)
class Study:
    frame: Any
    fit: Fit
    #: The fit among its repeats at other k, by rising k; or why there are none.
    path: list[Fit] | str
    #: The reader's, then the fit's.
    warnings: tuple[TailWarning, ...]
    #: The goodness-of-fit test, or why there is none.
    test: TestResult | str
    counts: Counts


@contextmanager
def collected_warnings() -> Iterator[list[TailWarning]]:
    """Holds TailWarnings back, in a list that fills as they arise. Others pass."""
    found: list[TailWarning] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", TailWarning)
        show = warnings.showwarning

        def divert(message: Warning | str, *details: Any, **more: Any) -> None:
            if isinstance(message, TailWarning):
                found.append(message)
            else:
                show(message, *details, **more)

        warnings.showwarning = divert
        yield found


def study_of(frame: Any, fit: Fit, keywords: dict[str, Any], doubts: list[TailWarning]) -> Study:
    """`keywords` are those of the fit, and `doubts` the warnings that reading the table drew."""
    found = tuple(dict.fromkeys([*doubts, *fit.warnings]))
    return Study(frame, fit, _path(frame, fit, keywords), found, _test(fit), _counts(fit))


def _path(frame: Any, fit: Fit, keywords: dict[str, Any]) -> list[Fit] | str:
    ks = {int(k) for k in (fit.k * _PATH).round() if _LEAST_K <= k <= fit.n / 2} - {fit.k}
    if not ks:
        return f"no other k near {fit.k} suits {fit.n} rows"
    try:
        # The picture names the warnings of the other fits, which are not the page's.
        with collected_warnings():
            others = fit_path(frame, fit.model.family, sorted(ks), **keywords)
    except (ValueError, PluginError) as error:
        return str(error)
    return sorted([*others, fit], key=lambda each: each.k)


def _test(fit: Fit) -> TestResult | str:
    if fit._record.cov_type is None:
        return "it needs standard errors, and this fit has none"
    try:
        result = fit._gof_test(None)
    except (ValueError, PluginError) as error:
        return str(error)
    return str(result.warnings[0]) if np.isnan(result.pvalue) else result


def _counts(fit: Fit) -> Counts:
    assert fit._extremes is not None
    extreme = np.isfinite(fit._extremes.rows(1.0)[1])
    sizes, ones = extreme.sum(axis=1), extreme.astype(float)
    return Counts(
        together=(ones.T @ ones).astype(np.int64),
        in_any=len(sizes),
        in_several=int((sizes > 1).sum()),
        in_all=int((sizes == len(fit.columns)).sum()),
    )
