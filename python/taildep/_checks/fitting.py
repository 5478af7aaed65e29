"""The optional methods that describe a model or guide its fit."""

import numpy as np

from taildep._arrays import default_names
from taildep._checks.cases import Cases
from taildep._checks.subject import TOLERANCE, Subject
from taildep._errors import IdentificationError
from taildep._estimation.identification import require_identified
from taildep._estimation.problem import Problem
from taildep._estimation.weights import WeightRoot
from taildep._model.moment_map import MomentMap


def spectral_atoms(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    x = cases.faces
    for params in cases.params:
        atoms = subject.call("spectral_atoms", (subject.dim, params), (-1, subject.dim), params)
        if atoms is None:
            continue
        with subject.blaming("spectral_atoms()", params):
            subject.guarded.atoms(params)
        values = (x[:, None] * atoms).max(axis=2).sum(axis=1)
        subject.require_same_stdf("spectral_atoms()", "Σ_i max_j b_ij x_j", values, x, params)


def canonical(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    x = cases.faces
    for params in cases.params:
        if subject.call("canonical", (subject.dim, params), params.shape, params) is None:
            continue
        with subject.blaming("canonical()", params):
            chosen = subject.guarded.canonical(params)
            again = subject.guarded.canonical(chosen)
        source = f"its choice {chosen.tolist()}"
        subject.require_same_stdf("canonical()", source, subject.stdf(x, chosen), x, params)
        if (np.abs(again - chosen) > TOLERANCE * subject.space.scale(chosen)).any():
            problem = f"it moves its own choice {chosen.tolist()} on to {again.tolist()}"
            raise subject.failure("canonical()", problem, params)


def starts(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    """On ranks from independence to complete dependence. A fit moves a start into the space."""
    n, k = 1000, 100
    shared, own = 1 / rng.standard_exponential((n, 1)), rng.standard_exponential((n, subject.dim))
    for weight in (0.0, 0.5, 1.0):
        data = np.maximum(weight * shared, (1 - weight) / own)
        ranks = data.argsort(axis=0).argsort(axis=0) + 1.0
        subject.call("starts", (ranks, k, rng), (-1, len(subject.space)), None)


def summary_table(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    columns = list(default_names(subject.dim))
    for params in cases.params:
        with subject.blaming("summary_table()", params):
            subject.guarded.summary_table(columns, params)


def identification(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    """The test that a fit with the default moments makes before it starts."""
    guarded, space = subject.guarded, subject.space
    with subject.blaming("default_moments()"):
        moments = guarded.default_moments()._bind(subject.dim)
    if len(space) == 0:
        return
    free = np.ones(len(space), dtype=bool)
    problem = Problem(MomentMap(guarded, moments), WeightRoot(len(moments)), free)
    try:
        require_identified(problem, space.start)
    except IdentificationError as error:
        raise subject.failure("identification", f"by default {error}", space.start) from error
