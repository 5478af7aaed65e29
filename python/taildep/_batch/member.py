"""A fit of a batch whose data are still at hand, for the tests and plots that need the rows."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from taildep._batch.job import Job
from taildep._batch.roster import Roster
from taildep._batch.tasks import Task
from taildep._data.extremes import Extremes
from taildep._errors import DataError
from taildep._fitting.panel import Panel
from taildep._moments.base import Moments
from taildep._plugins.family import Family
from taildep._results.fit import Fit
from taildep._results.record import Record

_CHANGED = "the data or the portfolio have changed since this batch was fitted; fit again"
# Far below one row's share of a moment, and above the rounding of a worker on other hardware.
_TOLERANCE = 1e-9


def refit(job: Job, roster: Roster, position: int) -> Fit:
    task = roster.task(position)
    if not isinstance(task, Task):
        raise DataError(_CHANGED)
    panel = Panel(job.table, job.family, job.k, job.settings)
    return panel.fit(task.columns, task.tails, slice(task.rows.start, task.rows.stop))


class Member(Fit):
    """Workers send back no ranks, so the fit is repeated here if they are asked for."""

    def __init__(
        self,
        record: Record,
        family: Family | None,
        moments: Moments | None,
        again: Callable[[], Fit],
    ) -> None:
        super().__init__(record, family, moments, None)
        del self._extremes
        self._again = again

    @functools.cached_property
    def _extremes(self) -> Extremes | None:  # type: ignore[override]
        fit = self._again()
        # The batch holds the caller's own array and lists, which may have been written to since.
        if not _has_same_rows(self._record, fit._record):
            raise DataError(_CHANGED)
        return fit._extremes

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the panel."""
        return Fit, (self._record, self._family, self._moments, vars(self).get("_extremes"))


def _has_same_rows(old: Record, new: Record) -> bool:
    if (old.columns, old.tail, old.n, old.k) != (new.columns, new.tail, new.n, new.k):
        return False
    return np.allclose(old.empirical_moments, new.empirical_moments, rtol=_TOLERANCE, atol=0)
