"""The one driver that fits every family."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taildep._arrays import Floats
from taildep._data.diagnostics import rank_warnings
from taildep._data.ranking import Ranking, TailLike
from taildep._errors import emit
from taildep._estimation.estimator import estimate
from taildep._estimation.identification import require_identified
from taildep._estimation.problem import Criterion, Problem
from taildep._estimation.search import Minimum
from taildep._estimation.starts import default_starts, read_fixed, read_start
from taildep._estimation.verdict import Verdict, judge
from taildep._estimation.weights import as_weight_matrix, weight_root
from taildep._model.guarded import GuardedFamily
from taildep._model.moment_map import MomentMap
from taildep._moments.choice import MomentsLike, as_moments
from taildep._plugins.family import Family
from taildep._plugins.registry import as_family, provider
from taildep._results.fit import Fit
from taildep._results.record import Record
from taildep._version import __version__


def fit(
    data: Any,
    family: str | Family,
    k: float,
    *,
    tail: TailLike = "upper",
    moments: MomentsLike | None = None,
    weights: str | ArrayLike = "identity",
    cov: str | None = "model",
    ties: str = "average",
    nan_policy: str = "raise",
    fixed: Mapping[str, float] | None = None,
    start: ArrayLike | Mapping[str, float] | None = None,
    seed: int = 0,
) -> Fit:
    """Estimate a parametric stable tail dependence function from ranks.

    Parameters
    ----------
    data
        An n × d array, or a pandas or polars frame, with independent rows. It is never changed.
    family
        The name of an installed family, or a `Family`.
    k
        How many of each column's values count as extreme; below 1, that share of the rows.
    tail
        "upper" or "lower", or one of these for each column, in order or by name.
    moments
        Polynomials in x1, …, xd such as ["1", "x1^2"], or a choice from `taildep.moments`.
        By default, the family's own.
    weights
        "identity", or a positive semidefinite q × q matrix for the q moments.
    cov
        "model" for the paper's covariance, or None to skip standard errors.
    ties
        "average", "ordinal", "min", "max" or "random".
    nan_policy
        "raise", or "omit" to drop incomplete rows; `Fit.n_omitted` counts them.
    fixed
        Parameters to hold at given values, by name.
    start
        Starting values, in order or by name. The search then starts from there alone.
    seed
        Seeds the further starts and random ties.

    Raises
    ------
    DataError
        If the data or k cannot be used.
    IdentificationError
        If the moments cannot identify the free parameters.
    PluginError
        If the family fails.

    Warns
    -----
    TailWarning
        For each reason not to trust the result. They are kept in `Fit.warnings` too.
    """
    if cov is not None and not (isinstance(cov, str) and cov == "model"):
        raise ValueError(f"cov must be 'model' or None, not {cov!r}")
    instance = as_family(family)
    ranking = Ranking(data, tail, ties, nan_policy, seed)
    count = ranking.resolve_k(k)
    ranks = ranking.top(count)

    guarded = GuardedFamily(instance, len(ranking.columns))
    options = guarded.options()
    choice = guarded.default_moments() if moments is None else as_moments(moments)
    bound = choice._bind(guarded.dim)
    matrix = as_weight_matrix(weights, len(bound))
    anchor, free = read_fixed(guarded.space, fixed)
    problem = Problem(MomentMap(guarded, bound), weight_root(matrix, len(bound)), free)
    given_start = None if start is None else read_start(problem, anchor, start)

    def starts() -> list[Floats]:
        if given_start is not None:
            return [given_start]
        return default_starts(problem, anchor, ranking.full, count, ranking.seed)

    if free.any():
        require_identified(problem, anchor, guarded.name)
        solution = estimate(
            problem,
            lambda level: bound.empirical(ranks, count, level),
            count,
            anchor,
            starts,
            local=start is not None,
            with_sigma=cov is not None,
        )
        criterion, best, verdict = solution.criterion, solution.best, judge(solution)
    else:
        criterion = Criterion(problem, bound.empirical(ranks, count, 1), 1)
        best = Minimum(anchor, criterion(anchor), True)
        verdict = Verdict(np.zeros((len(free), len(free))), [], {})

    record = Record(
        taildep_version=__version__,
        family=guarded.name,
        options=options,
        plugin=provider(instance),
        parameters=guarded.space.parameters,
        params=best.params,
        free=free,
        cov=verdict.cov,
        stderr_reasons=verdict.reasons,
        criterion=best.criterion,
        converged=best.converged,
        warnings=(*rank_warnings(ranks, count, ranking.n, ranking.columns), *verdict.warnings),
        k=count,
        n=ranking.n,
        n_omitted=ranking.n_omitted,
        columns=ranking.columns,
        tail=ranking.tails,
        ties=ranking.ties,
        nan_policy=ranking.nan_policy,
        seed=ranking.seed,
        moments=choice._describe(),
        empirical_moments=criterion.empirical.value,
        weights=matrix,
        cov_type=cov,
        stdf_probes=guarded.probe(best.params),
        table=guarded.summary_table(ranking.columns, best.params),
    )
    emit(record.warnings)
    return Fit(record, instance, choice)
