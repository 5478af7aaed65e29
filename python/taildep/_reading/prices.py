"""Price levels: how to tell them, and their log-returns."""

import numpy as np

from taildep._arrays import Floats
from taildep._reading.dates import direction

_FEWEST_ROWS, _MOST_ROWS = 20, 5000


def log_returns(prices: Floats) -> Floats:
    # The ratio is taken first, so that equal moves stay tied.
    return np.log(prices[1:] / prices[:-1])


def is_sorted(values: Floats) -> bool:
    sample = _sample(values)
    if len(sample) < 2 or not direction(sample):
        return False
    present = values[~np.isnan(values)]
    return bool(direction(present) and present[0] != present[-1])


def roughness(values: Floats) -> float:
    """Von Neumann's ratio of the logarithms; NaN unless the values could be prices.

    It is near 2 for independent rows, and near 6/n for a random walk of n steps.
    """
    sample = _sample(values)
    if len(sample) < _FEWEST_ROWS or not 0 < sample.min() < sample.max() < np.inf:
        return np.nan
    logs = np.log(sample)
    return float(np.mean(np.diff(logs) ** 2) / logs.var()) if logs.var() else np.nan


def look_like_prices(values: Floats) -> bool:
    limit = min(0.7, max(0.05, 30 / max(1, len(_sample(values)))))
    return roughness(values) < limit and not is_sorted(values)


def _sample(values: Floats) -> Floats:
    last = values[-_MOST_ROWS:]
    return last[~np.isnan(last)]
