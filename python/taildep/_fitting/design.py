"""The part of a fit that needs no data: a family, its moments and weights, and what is fixed."""

from typing import Any

from taildep._estimation.problem import Problem
from taildep._estimation.starts import read_fixed, read_start
from taildep._estimation.weights import EFFICIENT, read_weights, weight_root
from taildep._fitting.settings import Settings
from taildep._model.guarded import GuardedFamily
from taildep._model.moment_map import MomentMap
from taildep._moments.choice import as_moments
from taildep._plugins.family import overrides
from taildep._plugins.registry import as_family, provider


class Design:
    def __init__(self, family: Any, columns: tuple[str, ...], settings: Settings) -> None:
        self.settings = settings
        self.family = guarded = GuardedFamily(as_family(family), len(columns), columns)
        self.options, self.plugin = guarded.options(), provider(guarded.family)
        given = settings.moments
        choice = guarded.default_moments() if given is None else as_moments(given)
        self.choice = choice._for_columns(columns)
        #: Whether it serves any other columns of the same number.
        self.ignores_names = self.choice == choice and not overrides(guarded.family, "for_columns")
        self.moments = self.choice._bind(guarded.dim)
        self.weighting, self.matrix = read_weights(settings.weights, len(self.moments))
        self.is_efficient = self.weighting in EFFICIENT
        #: A valid point that has the fixed values.
        self.anchor, free = read_fixed(guarded.space, settings.fixed)
        root = weight_root(self.matrix, len(self.moments))
        self.problem = Problem(MomentMap(guarded, self.moments), root, free)
        start = settings.start
        self.start = None if start is None else read_start(self.problem, self.anchor, start)
