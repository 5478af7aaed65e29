"""The result of a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from taildep._arrays import Floats, read_only
from taildep._errors import PluginError, TailWarning, emit
from taildep._estimation.problem import Problem
from taildep._estimation.weights import weight_root
from taildep._model.guarded import GuardedFamily
from taildep._model.model import Model
from taildep._model.moment_map import MomentMap
from taildep._moments.base import Moments
from taildep._moments.choice import restore
from taildep._plugins import registry
from taildep._plugins.family import Family
from taildep._results import storage
from taildep._results.record import Record
from taildep._results.region import ConfidenceRegion
from taildep._results.summary import Summary, summarise
from taildep._results.wald import TestResult, wald_test


class Fit:
    """An estimate with its uncertainty. Made by `taildep.fit` or `Fit.from_json`."""

    def __init__(self, _record: Record, _family: Family | None, _moments: Moments | None) -> None:
        self._record = _record
        self._family = _family
        self._moments = _moments

    @property
    def params(self) -> Floats:
        """The estimates, in the order of `param_names`."""
        return read_only(self._record.params)

    @property
    def param_names(self) -> tuple[str, ...]:
        return self._record.box.names

    @property
    def stderr(self) -> Floats:
        """0 for a fixed parameter, and NaN where `warnings` says that it has no meaning."""
        return read_only(self._record.stderr)

    @property
    def cov(self) -> Floats:
        """The covariance of the estimates: the paper's M / k."""
        return read_only(self._record.cov)

    @property
    def criterion(self) -> float:
        """The weighted squared distance between the fitted and the empirical moments."""
        return self._record.criterion

    @property
    def converged(self) -> bool:
        return self._record.converged

    @property
    def warnings(self) -> tuple[TailWarning, ...]:
        return self._record.warnings

    @property
    def k(self) -> int:
        return self._record.k

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._record.n

    @property
    def n_omitted(self) -> int:
        """The number of incomplete rows dropped."""
        return self._record.n_omitted

    @property
    def columns(self) -> tuple[str, ...]:
        return self._record.columns

    @property
    def model(self) -> Model:
        """The fitted ℓ. A loaded fit needs its family installed."""
        if self._family is None:
            self._family = _rebuild_family(self._record)
        return Model(self._family, self._record.params, len(self.columns))

    def conf_int(self, alpha: float = 0.05) -> Floats:
        """Normal intervals of level 1 − alpha, cut at the parameters' bounds: p × 2."""
        return self._record.conf_int(alpha)

    def conf_region(self, alpha: float = 0.05) -> ConfidenceRegion:
        """The joint region of level 1 − alpha for the free parameters (Corollary 4.3)."""
        try:
            space = self.model._family.space
        except PluginError:
            space = self._record.box
        return ConfidenceRegion(self._record, space, alpha)

    def wald_test(self, hypothesis: str | Sequence[str] | Mapping[str, float]) -> TestResult:
        """Test linear equations in the parameters (Corollary 4.4).

        Give "psi1 = psi2", several equations in a list or between commas, or {"theta": 0.5}.
        M is evaluated at the estimate projected on the null.
        """
        record = self._record
        record.require_cov("a Wald test")
        if self._moments is None:
            raise ValueError(
                "a Wald test needs the moments, and those of this saved fit were Python "
                "functions, which are not stored; fit again to test"
            )
        bound = self._moments._bind(len(self.columns))
        root = weight_root(record.weights, len(bound))
        problem = Problem(MomentMap(self.model._family, bound), root, record.free)
        result = wald_test(problem, record.params, record.k, hypothesis)
        emit(result.warnings)
        return result

    def summary(self) -> Summary:
        """The estimates and warnings as text, which a notebook shows as tables."""
        return summarise(self._record)

    def to_json(self) -> str:
        """Strict, versioned JSON on one line. It holds no rows of the data and no code."""
        return storage.dumps(self._record)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Fit":
        """Load what `to_json` wrote. Raises DataError if it is damaged or of a newer format."""
        record = storage.loads(text)
        return cls(record, None, restore(record.moments))

    def __repr__(self) -> str:
        values = zip(self.param_names, self.params, strict=True)
        shown = "".join(f"{name}={value:.4g}, " for name, value in values)
        return f"<Fit {self._record.family!r}: {shown}k={self.k}, {len(self.warnings)} warning(s)>"

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _rebuild_family(record: Record) -> Family:
    if record.family not in registry.families():
        remedy = f"install {record.plugin}" if record.plugin else "no plugin provided it"
        raise PluginError(
            f"this saved fit can be read, but its model needs family {record.family!r}, which is "
            f"not installed ({remedy})"
        )
    family = registry.family(record.family, **record.options)
    guarded = GuardedFamily(family, len(record.columns))
    if not (
        guarded.space.names == record.box.names
        and guarded.space.contains(record.params)
        and np.allclose(guarded.probe(record.params), record.stdf_probes, rtol=1e-5, atol=0)
    ):
        raise PluginError(
            f"the installed family {record.family!r} ({registry.provider(family)}) does not "
            f"reproduce this saved fit ({record.plugin or 'made without a plugin'}): it is "
            "another model, its options() omit an argument, or the file was edited"
        )
    return family
