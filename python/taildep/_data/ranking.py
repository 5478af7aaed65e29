"""A table with the rules by which it is ranked."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from taildep import _core
from taildep._arrays import Floats, as_choice, as_integer
from taildep._data.table import as_table, labels_rows, row_name
from taildep._errors import DataError, TailWarning
from taildep._text import listing

TailLike: TypeAlias = str | Iterable[str] | Mapping[Any, str]

_TAILS = _core.Tail.__members__
_TIES = _core.Ties.__members__
TAILS = tuple(_TAILS)
TIES = tuple(_TIES)
NAN_POLICIES = ("raise", "omit")


class Ranking:
    def __init__(self, data: Any, tail: TailLike, ties: str, nan_policy: str, seed: int) -> None:
        self.ties = as_choice(ties, "ties", TIES)
        self.nan_policy = as_choice(nan_policy, "nan_policy", NAN_POLICIES)
        self.seed = as_integer(seed, "seed", 0, 2**64 - 1)
        self._table = as_table(data)
        self.columns = self._table.columns
        self.tails = _tail_by_column(tail, self.columns)
        self._values = self._table.values
        if nan_policy == "omit" and np.isnan(self._values.max()):
            self._values = self._values[~np.isnan(self._values).any(axis=1)]
            if len(self._values) == 0:
                raise DataError("the table is empty once the rows with missing values are omitted")
        self.n = len(self._values)
        self.n_omitted = len(self._table.values) - self.n
        self._options = _core.RankOptions([_TAILS[t] for t in self.tails], _TIES[ties], self.seed)

    def resolve_k(self, k: Any) -> int:
        """k as a count of rows. A share is rounded to the nearest count, and a half upward."""
        if isinstance(k, bool) or not isinstance(k, numbers.Real):
            raise DataError(f"k must be a number of rows or a share of them, not {k!r}")
        size = int(k) if isinstance(k, numbers.Integral) else float(k)
        if 0 < size < 1:
            # The decimal that was written, so that 0.145 of 100 rows is 14.5 and not just under.
            count = int(Fraction(str(k)) * self.n + Fraction(1, 2))
            if count == 0:
                raise DataError(f"k = {k} of {self.n} rows rounds to 0; k must be at least 1")
            return count
        if not (1 <= size <= self.n and size % 1 == 0):
            raise DataError(
                f"k must be a whole number from 1 to n = {self.n}, or a share below 1, not {k}"
            )
        return int(size)

    def label_warnings(self) -> list[TailWarning]:
        columns = zip(self.columns, self._values.T, strict=True)
        labels = [repr(name) for name, values in columns if labels_rows(values)]
        text = f"{listing(labels)} looks like row numbers or dates, but was fitted as a variable"
        return [TailWarning(text, "row-labels")] if labels else []

    def top(self, max_depth: float) -> _core.TailRanks:
        with self._naming_bad_columns():
            return _core.TailRanks(self._values, max_depth, self._options)

    def full(self) -> Floats:
        with self._naming_bad_columns():
            return _core.ranks(self._values, self._options)

    @contextmanager
    def _naming_bad_columns(self) -> Iterator[None]:
        try:
            yield
        except _core.UnrankableError as error:
            is_nan, column, row = error.args
            name = self.columns[column]
            raise DataError(
                f"column {name!r} has a missing value (NaN) at {row_name(self._table.index, row)}; "
                "set the nan policy to 'omit' to drop incomplete rows"
                if is_nan
                else f"column {name!r} is constant, so it has no tail"
            ) from None


def _tail_by_column(tail: TailLike, columns: tuple[str, ...]) -> tuple[str, ...]:
    if isinstance(tail, str | Set) or not isinstance(tail, Iterable):
        return (as_choice(tail, "tail", TAILS),) * len(columns)
    if hasattr(tail, "items"):  # A mapping, or a pandas series labelled by column.
        by_name = {str(name): side for name, side in tail.items()}
        if strays := sorted(set(by_name) ^ set(columns)):
            raise ValueError(
                f"tail must name each column and no other; check {listing(map(repr, strays))}"
            )
        tail = [by_name[name] for name in columns]
    sides = tuple(as_choice(side, "tail", TAILS) for side in tail)
    if len(sides) != len(columns):
        raise ValueError(f"tail has {len(sides)} entries for {len(columns)} columns")
    return sides
