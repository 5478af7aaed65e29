"""Any function of a fitted model, with its standard error by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from taildep._arrays import Floats, as_floats, read_only
from taildep._errors import TailWarning
from taildep._plugins.parameters import ParameterSpace
from taildep._results.record import Record, normal_quantile


@dataclass(frozen=True, eq=False)
class Estimate:
    """`value` and `stderr` are floats, or arrays of one shape."""

    value: Any
    stderr: Any
    warnings: tuple[TailWarning, ...] = ()

    def conf_int(self, alpha: float = 0.05) -> Floats:
        """The ends of a normal interval of level 1 − alpha, on a last axis."""
        half_width = normal_quantile(alpha) * self.stderr
        return np.stack([self.value - half_width, self.value + half_width], axis=-1)


def delta_method(
    function: Callable[[Floats], Any], record: Record, space: ParameterSpace
) -> Estimate:
    def evaluate(params: Floats) -> Floats:
        values = as_floats(function(params), "the result of the function")
        if not np.isfinite(values).all():
            raise ValueError(f"the function is not finite at the parameters {params.tolist()}")
        return values

    value = evaluate(record.params)
    indices = np.flatnonzero(record.free)
    slopes = space.differences(evaluate, record.params, indices.tolist())
    cov = record.cov[np.ix_(indices, indices)]
    variances = ((slopes @ np.nan_to_num(cov)) * slopes).sum(axis=-1)
    # Below this a slope is the rounding of a difference.
    matters = np.abs(slopes) * space.scale(record.params)[indices] > 1e-8 * np.abs(value)[..., None]
    unknown = np.isnan(np.diag(cov))
    # At a boundary even a zero slope proves nothing: χ is flat in θ at complete dependence.
    void = (matters & unknown).any(axis=-1) | (unknown.any() & unknown.all())
    stderr = np.where(void, np.nan, np.sqrt(np.maximum(variances, 0)))

    warnings = []
    if void.any() and record.stderr_reasons:
        causes = ", ".join(f"{name} ({why})" for name, why in record.stderr_reasons.items())
        text = f"a standard error is NaN, because it depends on one that is: {causes}"
        warnings.append(TailWarning(text, next(iter(record.stderr_reasons.values()))))
    if value.ndim == 0:
        return Estimate(float(value), float(stderr), tuple(warnings))
    return Estimate(read_only(value), read_only(stderr), tuple(warnings))
