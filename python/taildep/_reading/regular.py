"""The quick way through a long, regular text file.

The layout is found from the first and last lines, and pandas reads the rest. At any sign of
irregularity this gives up, and the general way reads the file or names the fault.
"""

import dataclasses
import functools
import io
from typing import Any

import numpy as np
import pandas as pd

from taildep._errors import DataError
from taildep._reading import limits
from taildep._reading.cutting import cut
from taildep._reading.grid import Column, RawTable
from taildep._reading.layout import Role, find_blocks, role_of
from taildep._reading.options import WHITESPACE, Options
from taildep._reading.separators import split
from taildep._reading.spelling import MISSING, PLAIN_NUMBER, spell_number

_HEAD_LINES, _TAIL_LINES = 60, 5


def read_regular(content: bytes, separator: str, source: str, options: Options) -> RawTable | None:
    head, tail = _ends(content)
    if not head:
        return None
    sample = _sample_table(b"".join(head + tail), len(head) + len(tail), separator, source, options)
    if sample is None:
        return None
    missing = MISSING | options.na_values.words
    start = sum(map(len, head[: sample.lines[0] - 1]))
    decimal = options.decimal or _decimal(sample, content, start)
    numeric = [j for j, cells in enumerate(sample.columns) if _is_plain(cells, decimal, missing)]
    if decimal is None or not numeric:
        return None
    absent: Any = dict.fromkeys(numeric, missing)
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        frame: pd.DataFrame = pd.read_csv(
            stream,
            sep=r"\s+" if separator == WHITESPACE else separator,
            header=None,
            dtype=dict.fromkeys(range(len(sample.columns)), object) | dict.fromkeys(numeric, float),
            na_values=absent,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            decimal=decimal,
            **_exact_floats(),
        )
    except ValueError:
        return None
    if frame.shape[1] != len(sample.columns):
        return None
    end = _end_of_text(content)
    rows = len(frame) - len(content[end:].splitlines()[1:])
    limits.check_shape(rows, frame.shape[1], source)
    columns = [series.to_numpy()[:rows] for _, series in frame.items()]
    table = dataclasses.replace(
        sample, columns=columns, lines=sample.lines[0] + np.arange(rows), decimal=decimal
    )
    return table if _is_regular(table, sample, content, start, end) else None


@functools.cache
def _exact_floats() -> dict[str, Any]:
    """Older pandas rounds the last digits wrongly unless asked not to, which can change ties."""
    hard = ["0.00012345678901234567", "0.30000000000000004", "9007199254740993.1"]
    found = pd.read_csv(io.StringIO("\n".join(hard)), header=None)[0].tolist()
    return {} if found == list(map(float, hard)) else {"float_precision": "round_trip"}


def _end_of_text(content: bytes) -> int:
    """The end of the last line that is not blank."""
    start = max(0, len(content) - 4096)
    last = start + len(content[start:].rstrip())
    return last + len(b"".join(content[last:].splitlines()[:1]))


def _ends(content: bytes) -> tuple[list[bytes], list[bytes]]:
    """Nothing if the file is too short to gain from this."""
    size, end = 1 << 12, _end_of_text(content)
    while 2 * size < end:
        head = content[:size].splitlines(keepends=True)
        tail = content[end - size : end].splitlines(keepends=True)
        if len(head) > _HEAD_LINES and len(tail) > _TAIL_LINES:
            return head[:_HEAD_LINES], tail[-_TAIL_LINES:]
        size *= 2
    return [], []


def _sample_table(
    content: bytes, lines: int, separator: str, source: str, options: Options
) -> RawTable | None:
    """The table in the first and last lines, if it has no gaps and runs to their end."""
    try:
        grid = split(content, separator, source)
        blocks = [block for block in find_blocks(grid, options) if not block.is_minor]
        if len(blocks) != 1:
            return None
        table = cut(grid, blocks[0], range(len(grid.rows)))
    except DataError:
        return None
    is_whole = table.lines.tolist() == list(range(table.lines[0], lines + 1))
    return table if is_whole and len(table.lines) > _HEAD_LINES // 2 else None


def _decimal(sample: RawTable, content: bytes, start: int) -> str | None:
    """The decimal mark, if the sample leaves no doubt about it."""
    cells = (cell for column in sample.columns[:200] for cell in column[::4])
    numbers = [number for cell in cells if (number := spell_number(cell))]
    marks = {next(iter(number.values)) for number in numbers if len(number.values) == 1}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    if any("," in number.digits for number in numbers):
        return None
    return "." if sample.separator == "," or content.find(b".", start) < 0 else None


def _is_plain(cells: Column, decimal: str | None, missing: frozenset[str]) -> bool:
    present = [cell for cell in map(str.strip, cells) if cell not in missing]
    if decimal == ",":
        present = [cell.replace(".", "?").replace(",", ".") for cell in present]
    return bool(present) and all(map(PLAIN_NUMBER.fullmatch, present))


def _is_regular(table: RawTable, sample: RawTable, content: bytes, start: int, end: int) -> bool:
    """pandas pads short rows, and lets an open quotation mark swallow lines, without a word."""
    rows, last = len(table.lines), table.columns[-1]
    texts = [column for column in table.columns if column.dtype == object]
    is_quoted = content.find(b'"', start) >= 0
    if is_quoted and content.count(b"\n", start, end) != rows - 1:
        return False
    if last.dtype == object and not "".join(sample.columns[-1]).strip() and any(last):
        return False  # The header was lined up in the belief that this column is empty.
    if not all(last) if last.dtype == object else np.isnan(last).any():
        mark = str(table.separator)
        count = content.count(mark.encode(), start, end)
        if is_quoted:
            count -= sum("".join(column).count(mark) for column in texts)
        if mark == WHITESPACE or count != rows * (len(table.columns) - 1):
            return False
    # A row without a number is blank, or a title, unless it has a date.
    numbers = [column for column in table.columns if column.dtype != object]
    void = np.flatnonzero(np.isnan(numbers[0]))
    for column in numbers[1:]:
        void = void[np.isnan(column[void])]
    return all(role_of([column[i] for column in texts]) is Role.DATA for i in void)
