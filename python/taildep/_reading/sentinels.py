"""Codes such as -99.99 that stand for a missing value, and would pass for the worst extremes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taildep._arrays import Floats, Mask

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 10) for part in range(4)]
_CODES = [sign * code for code in _NINES for sign in (-1, 1)]
_HEAP = 5


@dataclass(frozen=True)
class Suspect:
    code: float
    first_row: int
    count: int

    @property
    def text(self) -> str:
        return repr(self.code).removesuffix(".0")


def equals(values: Floats, code: float) -> Mask:
    found: Mask = values == code
    # A file of single precision holds -99.99 as -99.98999786.
    if code % 1 and abs(code) < 1e4:
        found |= values == float(np.float32(code))
    return found


def suspects(values: Floats, kept: tuple[float, ...]) -> Iterator[Suspect]:
    """Runs of nines that lie apart from the other values or, if negative, form a heap."""
    if np.fmin.reduce(values) > -99 and np.fmax.reduce(values) < 99:
        return
    rows = np.flatnonzero(np.abs(values) >= 99)
    # Every code is this close below a round hundred, which leaves few values to compare.
    with np.errstate(invalid="ignore"):
        hundreds = np.abs(values[rows]) / 100
        rows = rows[hundreds - np.floor(hundreds) > 0.989]
    hits = {code: rows[equals(values[rows], code)] for code in _CODES if code not in kept}
    hits = {code: found for code, found in hits.items() if len(found)}
    if not hits:
        return
    others = np.delete(values, np.concatenate(list(hits.values())))
    others = others[np.isfinite(others)]
    for code, found in hits.items():
        if _stands_out(code, len(found), others):
            yield Suspect(code, int(found[0]), len(found))


def _stands_out(code: float, count: int, others: Floats) -> bool:
    share = others / code
    reach = share.max(initial=0.0)
    if code > 0:  # Prices and policy limits end in nines too.
        return bool(reach < 0.5 and (code > 100 or count > 1))
    if reach < 0.95:
        return True
    _, ties = np.unique(others[np.abs(share - 1) < 0.5], return_counts=True)
    return count >= _HEAP and count > 3 * ties.max(initial=1)
