"""Several families, scored on the same moments."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from taildep._errors import IdentificationError, PluginError, TailWarning, emit
from taildep._estimation.weights import EFFICIENT
from taildep._fitting.choose_k import choose_k, largest_k
from taildep._fitting.design import Design
from taildep._fitting.plan import Outcome, Plan
from taildep._fitting.settings import Settings
from taildep._model.guarded import GuardedFamily
from taildep._moments.defaults import shared_default
from taildep._plugins.family import Family
from taildep._plugins.registry import as_family
from taildep._results.comparison import Candidate, Comparison
from taildep._results.summary import family_label


def compare(
    data: Any,
    families: Iterable[str | Family] | Mapping[str, str | Family],
    k: float | None = None,
    **options: Any,
) -> Comparison:
    """Fit each family to the same moments with the same weights, and rank them.

    The score is k · criterion + log(k) · flexibility, and the lowest is best. Flexibility is the
    part of k · criterion that a family's parameters remove from sampling noise alone.

    `families` is a list, or a mapping from labels. The keywords are those of `fit`, but for
    `fixed`, `start`, and what would give the families different weights or no covariance.
    `k=None` takes the smallest k that any family chooses.
    """
    settings = Settings.of(options)
    _require_comparable(settings)
    ranking = settings.ranking(data)
    count = None if k is None else ranking.resolve_k(k)
    guarded = _labelled(families, ranking.columns)
    if settings.moments is None:
        most = max(len(each.space) for each in guarded.values())
        settings = dataclasses.replace(settings, moments=shared_default(len(ranking.columns), most))

    plans = {
        label: Plan(ranking, Design(each.family, ranking.columns, settings))
        for label, each in guarded.items()
    }
    ranks = next(iter(plans.values())).rank(count or largest_k(ranking.n))
    errors: dict[str, Exception] = {}

    def each_plan(work: Any) -> dict[str, Any]:
        results = {}
        for label, plan in plans.items():
            try:
                if label not in errors:
                    results[label] = work(plan)
            except (IdentificationError, PluginError) as error:
                errors[label] = error
        if not results:
            raise next(iter(errors.values()))
        return results

    common = count or min(each_plan(lambda plan: choose_k(plan, ranks)).values())
    candidates = _scored(each_plan(lambda plan: plan.fit(ranks, common, chosen=count is None)))
    comparison = Comparison(candidates, {label: str(error) for label, error in errors.items()})
    emit(TailWarning(f"{label} is left out: {error}", "failure") for label, error in errors.items())
    emit(
        TailWarning(f"{comparison.best}: {w}", w.code) for w in comparison[comparison.best].warnings
    )
    return comparison


def _require_comparable(settings: Settings) -> None:
    if settings.fixed is not None or settings.start is not None:
        raise ValueError("fixed and start belong to one family, so compare does not take them")
    if isinstance(settings.weights, str) and settings.weights in EFFICIENT:
        raise ValueError("optimal weights differ by family; compare takes 'identity' or a matrix")
    if settings.cov_type is None:
        raise ValueError("scores need a covariance: not cov None, nor the kernel bias correction")


def _labelled(families: Any, columns: tuple[str, ...]) -> dict[str, GuardedFamily]:
    if isinstance(families, str) or not isinstance(families, Iterable):
        raise ValueError("families must be a list of families, or a mapping from labels to them")
    pairs = families.items() if isinstance(families, Mapping) else [(None, f) for f in families]
    result = {}
    for given, family in pairs:
        guarded = GuardedFamily(as_family(family), len(columns), columns)
        label = family_label(guarded.name, guarded.options()) if given is None else str(given)
        if label in result:
            raise ValueError(f"{label} is given twice; a mapping can give each its own label")
        result[label] = guarded
    if not result:
        raise ValueError("give at least one family")
    return result


def _scored(outcomes: dict[str, Outcome]) -> dict[str, Candidate]:
    # One Σ for all, from the closest fit, so that only the families' own directions differ.
    closest_first = sorted(outcomes.values(), key=lambda outcome: outcome.fit.criterion)
    sigma = next((o.solution.sigma for o in closest_first if o.solution is not None), None)
    candidates = {}
    for label, outcome in outcomes.items():
        fit, solution = outcome.fit, outcome.solution
        flexibility = 0.0
        if solution is not None and sigma is not None:
            # tr(Ω J M Jᵀ). Under optimal weights this is p, and the score is Schwarz's criterion.
            fitted = solution.criterion.problem.root.times(solution.linear.jacobian.value)
            flexibility = float(np.sum(fitted @ solution.linear.limit_cov(sigma) * fitted))
        score = fit.k * fit.criterion + math.log(fit.k) * flexibility
        candidates[label] = Candidate(fit, score, fit._gof_test(None))
    return candidates
