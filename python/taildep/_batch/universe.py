"""The panel's columns, of which some may be unusable, and how a portfolio names them."""

import numbers
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from taildep._data.table import Table, as_table
from taildep._errors import DataError


class Universe:
    def __init__(self, data: Any) -> None:
        self.table, self.unusable = _read(data)
        names = self.table.columns
        self._repeated = {name for name, count in Counter(names).items() if count > 1}
        self._positions = {name: j for j, name in enumerate(names)}
        self._sound = {
            name: j
            for name, j in self._positions.items()
            if name not in self._repeated and j not in self.unusable
        }
        # Among assets named 10001 and 10002, a mistyped 101 must not mean the 102nd column.
        self._takes_positions = not any(name.lstrip("-").isdecimal() for name in names)
        #: Names that tell repeated columns apart.
        self.keys = [
            f"{name}#{j}" if name in self._repeated else name for j, name in enumerate(names)
        ]

    def positions(self, labels: Sequence[Any]) -> tuple[int, ...]:
        """Of usable columns, from their names or their indices. Raises DataError."""
        try:
            return tuple([self._sound[label] for label in labels])
        except (KeyError, TypeError):
            return tuple(map(self._position, labels))

    def _position(self, label: Any) -> int:
        name = str(label)
        found = self._positions.get(name)
        if found is None and self._is_index(label):
            found = int(label)
        if found is None:
            raise DataError(f"the data have no column named {name!r}")
        if name in self._repeated:
            raise DataError(f"the data have more than one column named {name!r}")
        return self.usable(found)

    def usable(self, position: int) -> int:
        if position in self.unusable:
            raise DataError(self.unusable[position])
        return position

    def _is_index(self, label: Any) -> bool:
        is_whole = isinstance(label, numbers.Integral) and not isinstance(label, bool)
        return self._takes_positions and is_whole and 0 <= label < len(self.keys)


def _read(data: Any) -> tuple[Table, dict[int, str]]:
    """The table, and why some of its columns cannot be fitted."""
    unusable: dict[int, str] = {}
    try:
        table = as_table(data)
    except DataError:
        is_frame = hasattr(data, "iloc") or hasattr(data, "to_series")
        if not is_frame or len(data.shape) != 2 or data.shape[0] == 0 or data.shape[1] < 2:
            raise
        values = np.full(data.shape, np.nan, order="F")
        for j in range(data.shape[1]):
            try:
                values[:, j] = as_table(_column_twice(data, j)).values[:, 0]
            except DataError as error:
                unusable[j] = str(error)
        table = Table(values, tuple(map(str, data.columns)), getattr(data, "index", None))
    return table, unusable


def _column_twice(frame: Any, position: int) -> Any:
    """A table needs two columns."""
    if hasattr(frame, "iloc"):
        return frame.iloc[:, [position, position]]
    series = frame.to_series(position)
    return series.to_frame().with_columns(series.alias(f"{series.name} again"))
