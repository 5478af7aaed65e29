"""A caller's array or frame as named columns of floats, without a copy where possible."""

import decimal
import numbers
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taildep._arrays import default_names
from taildep._errors import DataError


@dataclass(frozen=True)
class Table:
    values: NDArray[Any]
    columns: tuple[str, ...]
    #: A pandas index, for naming rows in messages.
    index: Any = None


def row_name(index: Any, position: int) -> str:
    if index is None:
        return f"row {position}"
    return f"{index.name or 'row'} {str(index[position]).removesuffix(' 00:00:00')}"


def labels_rows(column: NDArray[Any]) -> bool:
    """Whole numbers that only rise or only fall, by steps that repeat or are small.

    A variable that is sorted by size has ties, or else steps of every size.
    """
    if len(column) < 10 or not float(column[0]).is_integer():
        return False
    # The first rows settle nearly every column, so a large table is not read again.
    for part in (column[:10], column):
        if not np.isfinite(part).all() or (part % 1).any():
            return False
        if not ((part[1:] > part[:-1]).all() or (part[1:] < part[:-1]).all()):
            return False
    sizes = np.abs(column)
    return bool(sizes.max() < 2 * sizes.min() or 2 * len(np.unique(np.diff(column))) < len(column))


def as_table(data: Any) -> Table:
    if isinstance(data, Table):
        _check_shape(data.values.shape)
        return data
    # A frame can only come from a library that is already loaded.
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas is not None and isinstance(data, pandas.DataFrame):
        return _from_pandas(data)
    if polars is not None and isinstance(data, polars.DataFrame):
        return _from_polars(data)
    return _from_array(data)


def _check_shape(shape: tuple[int, ...]) -> None:
    if 0 in shape:
        raise DataError("the table is empty")
    if len(shape) > 2:
        raise DataError(f"the data must have rows and columns only, not shape {shape}")
    if len(shape) < 2 or shape[1] < 2:
        raise DataError("tail dependence needs at least two columns, and the data have one")


def _from_pandas(frame: Any) -> Table:
    _check_shape(frame.shape)
    names = tuple(map(str, frame.columns))
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in frame.dtypes):
        values = frame.to_numpy()
        return Table(_floats(values), names, frame.index)
    columns = []
    for position, name in enumerate(names):
        series = frame.iloc[:, position]
        if series.dtype.kind in "biuf":
            columns.append(series.to_numpy(dtype=np.float64, na_value=np.nan))
        elif series.dtype.name == "category":
            raise DataError(f"column {name!r} is not numeric: it is categorical")
        else:
            cells = series.astype(object).where(series.notna(), None)
            columns.append(_from_cells(cells, name, frame.index))
    return Table(np.array(columns).T, names, frame.index)


def _from_polars(frame: Any) -> Table:
    _check_shape(frame.shape)
    if all(dtype.is_float() or dtype.is_integer() for dtype in frame.dtypes):
        return Table(_floats(frame.to_numpy()), tuple(frame.columns))
    columns = [_from_cells(series.to_list(), series.name) for series in frame]
    return Table(np.array(columns).T, tuple(frame.columns))


def _from_array(data: Any) -> Table:
    try:
        values = np.asarray(data)
    except ValueError:
        raise DataError("the rows of the data differ in length") from None
    if values.ndim == 0 or values.dtype.names or isinstance(data, Mapping):
        raise DataError(
            f"data must be an n × d array or a pandas or polars frame, not {type(data).__name__}"
        )
    _check_shape(values.shape)
    names = default_names(values.shape[1])
    if values.dtype.kind in "biuf":
        values = _floats(values)
    else:
        # One word makes NumPy turn every number of a nested list into text.
        cells = values if isinstance(data, np.ndarray) else np.asarray(data, dtype=object)
        values = np.array([_from_cells(cells[:, j], name) for j, name in enumerate(names)]).T
    if np.ma.is_masked(data):
        values = np.where(np.ma.getmaskarray(data), np.nan, values)
    return Table(values, names)


def _floats(values: NDArray[Any]) -> NDArray[Any]:
    return values if values.dtype in (np.float64, np.float32) else values.astype(np.float64)


def _from_cells(cells: Iterable[Any], name: str, index: Any = None) -> NDArray[np.float64]:
    items = list(cells)
    strangers = [
        position
        for position, cell in enumerate(items)
        if isinstance(cell, np.timedelta64)
        or not (cell is None or isinstance(cell, numbers.Real | decimal.Decimal))
    ]
    if strangers:
        # One stray word turns a whole column into text; the word is the cell to name.
        position = next((i for i in strangers if not _spells_number(items[i])), strangers[0])
        raise DataError(
            f"column {name!r} is not numeric: {row_name(index, position)} holds "
            f"{str(items[position])[:40]!r}, of type {type(items[position]).__name__}"
        )
    return np.array([np.nan if cell is None else float(cell) for cell in items])


def _spells_number(cell: Any) -> bool:
    try:
        float(str(cell))
    except ValueError:
        return False
    return True
