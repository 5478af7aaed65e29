"""A family must survive the trip to a worker process, and the trip through a saved fit."""

import pickle

import numpy as np

from taildep._checks.cases import Cases
from taildep._checks.subject import Subject
from taildep._model.guarded import GuardedFamily
from taildep._plugins.family import Family


def options(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    with subject.blaming("options()"):
        saved = subject.guarded.options()
        rebuilt = type(subject.family)(**saved)
    _require_same(subject, cases, "options()", f"the family rebuilt from {saved}", rebuilt)


def pickling(subject: Subject, cases: Cases, rng: np.random.Generator) -> None:
    with subject.blaming("pickling"):
        copy = pickle.loads(pickle.dumps(subject.family))
    _require_same(subject, cases, "pickling", "the unpickled family", copy)


def _require_same(subject: Subject, cases: Cases, check: str, source: str, copy: Family) -> None:
    with subject.blaming(check):
        parameters = tuple(copy.parameters(subject.dim))
    if parameters != subject.space.parameters:
        raise subject.failure(check, f"{source} has other parameters")
    for params in cases.params:
        with subject.blaming(check, params):
            values = GuardedFamily(copy, subject.dim).stdf(cases.faces, params)
        subject.require_same_stdf(check, source, values, cases.faces, params)
