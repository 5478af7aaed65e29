"""Rows of totals or averages under the data that have no label to say so."""

from collections.abc import Sequence

import numpy as np

from taildep._arrays import Floats

_FEWEST_ROWS = 10


def summary_rows(columns: Sequence[Floats]) -> int:
    """How many of the last rows are, in every column, the sum or the mean of the others."""
    if len(columns) < 2:
        return 0
    for count in (2, 1):
        if len(columns[0]) - count >= _FEWEST_ROWS and all(
            _summarises(columns, count, row) for row in range(-count, 0)
        ):
            return count
    return 0


def _summarises(columns: Sequence[Floats], count: int, row: int) -> bool:
    is_sum = is_mean = True
    is_extreme = False
    for column in columns:
        data, last = column[:-count], column[row]
        with np.errstate(over="ignore", invalid="ignore"):
            if np.isnan(total := data.sum()):
                total = (data := data[~np.isnan(data)]).sum()
        if not len(data) or not total or not np.isfinite(total):
            return False
        # A total is often of unrounded values. A mean is an ordinary value, so it must be exact.
        is_sum = is_sum and abs(last - total) <= 1e-3 * abs(total)
        is_mean = is_mean and last % 1 != 0 and abs(last * len(data) / total - 1) <= 1e-6
        if not (is_sum or is_mean):
            return False
        is_extreme = is_extreme or not data.min() <= last <= data.max()
    return bool(is_mean or is_extreme or any(column[row] % 1 for column in columns))
