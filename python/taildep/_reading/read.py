"""`read_table`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from taildep._data.table import labels_rows
from taildep._errors import DataError
from taildep._reading.names import Names


def read_table(
    path: str | Path,
    *,
    columns: Sequence[str] | None = None,
    wanted: Sequence[str] | None = None,
) -> Any:
    import pandas as pd

    from taildep._cli.plain_csv import read_csv, to_number

    table = read_csv(Path(path))
    names, first = Names(table.header), [row[0] for row in table.rows]
    numbers = [to_number(cell) for cell in first]
    labelled = numbers[0] is None or (None not in numbers and labels_rows(np.array(numbers)))
    positions = list(range(labelled, len(table.header)))
    if columns is not None:
        positions = [names.position(name) for name in columns]
    if wanted is not None:
        positions = sorted({j for name in wanted for j in names.candidates(name)})
    good, unreadable = {}, {}
    for j in positions:
        try:
            good[table.header[j]] = table.numbers(j)
        except DataError as error:
            if wanted is None:
                raise
            unreadable[table.header[j]] = str(error)
    index = pd.Index(first, name=table.header[0]) if labelled else pd.Index(table.lines, name="line")
    frame = pd.DataFrame(good, index=index)
    frame.attrs["notes"] = [f"Column {table.header[0]!r} labels the rows."] if labelled else []
    frame.attrs["unreadable"] = unreadable
    return frame
