"""Plain CSV: UTF-8, commas, one header row. Anything else is refused with its cause."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from taildep._arrays import Floats
from taildep._data.table import labels_rows
from taildep._errors import DataError
from taildep._text import listing

_MISSING = {"", "NA", "N/A", "#N/A", "NULL", "null"}


@dataclass(frozen=True)
class Csv:
    path: Path
    header: list[str]
    rows: list[list[str]]
    #: The line of the file on which each row ends.
    lines: list[int]

    def position(self, name: str) -> int:
        if self.header.count(name) != 1:
            problem = "more than one column" if name in self.header else "no column"
            known = listing(map(repr, self.header), 30)
            raise DataError(f"{self.path} has {problem} named {name!r}; its columns are {known}")
        return self.header.index(name)

    def numbers(self, position: int) -> Floats:
        values = [to_number(row[position]) for row in self.rows]
        if None in values:
            row = values.index(None)
            raise DataError(
                f"column {self.header[position]!r} of {self.path} is not numeric: line "
                f"{self.lines[row]} holds {self.rows[row][position][:40]!r}; correct it, or leave "
                "the column out with --columns"
            )
        return np.array(values)

    def frame(self, columns: list[str] | None) -> Any:
        """The chosen columns, or all, as a pandas frame whose rows are labelled by line."""
        import pandas as pd

        names = self.header if columns is None else columns
        values = [self.numbers(self.position(name)) for name in names]
        if columns is None:
            for name, column in zip(names, values, strict=True):
                if not name or labels_rows(column):
                    raise DataError(
                        f"column {name!r} of {self.path} looks like row numbers or dates; name "
                        "the columns to fit with --columns"
                    )
        index = pd.Index(self.lines, name="line")
        return pd.DataFrame(np.array(values).T, index=index, columns=names)


def to_number(cell: str) -> float | None:
    """NaN for a missing value, and None for text."""
    try:
        return float(cell)
    except ValueError:
        return math.nan if cell.strip() in _MISSING else None


def read_csv(path: Path) -> Csv:
    reader = csv.reader(io.StringIO(_decode(path), newline=""), skipinitialspace=True, strict=True)
    try:
        numbered = [(reader.line_num, row) for row in reader if "".join(row).strip() or row[1:]]
    except csv.Error as error:
        raise DataError(f"{path} is not plain CSV: line {reader.line_num}: {error}") from None
    if len(numbered) < 2:
        raise DataError(f"the table in {path} is empty: it needs a header row and rows of data")
    header = [name.strip() for name in numbered[0][1]]
    if len(header) == 1 and any(mark in header[0] for mark in ";\t|"):
        raise DataError(f"the header of {path} has no commas; save it as comma-separated CSV")
    if _is_data(header):
        raise DataError(f"the first row of {path} holds numbers; add a header row of names")
    for line, row in numbered:
        if len(row) != len(header):
            raise DataError(
                f"line {line} of {path} has {len(row)} field(s), and the header on line "
                f"{numbered[0][0]} has {len(header)}"
            )
    return Csv(path, header, [row for _, row in numbered[1:]], [line for line, _ in numbered[1:]])


def _is_data(header: list[str]) -> bool:
    counts = [[str(first + j) for j in range(len(header))] for first in (0, 1)]
    return header not in counts and all(to_number(name) is not None for name in header)


def _decode(path: Path) -> str:
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DataError(f"line {line} of {path} is not UTF-8; save it as UTF-8 CSV") from None
    if "\0" in text:
        raise DataError(f"{path} is not UTF-8 text; save it as UTF-8 CSV")
    return text
