"""The values of flags that several commands share."""

import argparse
import csv
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from taildep._arrays import column_index
from taildep._cli.plain_csv import read_csv, to_number
from taildep._plugins import registry
from taildep._plugins.family import Family
from taildep._text import listing


def add_family_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--family", required=True, metavar="NAME", help="see 'taildep families'")
    add_option_flag(parser, "--option", "an option of the family, such as factors=3")


def add_option_flag(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(
        flag,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"{meaning}; VALUE is JSON, a word, or @FILE for a CSV table; may be repeated",
    )


def family_from(arguments: argparse.Namespace, columns: Sequence[str] = ()) -> Family:
    return registry.family(arguments.family, **options(arguments.option, "--option", columns))


def split(text: str) -> list[str]:
    """A comma-separated list, in which an item that holds a comma is quoted as in CSV."""
    try:
        return [item.strip() for item in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(f"cannot read the list {text[:60]!r}: {error}") from None


def _assignments(items: Sequence[str], flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise ValueError(f"{flag} takes NAME=VALUE, not {item!r}")
        if name in found:
            raise ValueError(f"{flag} gives {name} twice")
        found[name] = text
    return found


def options(items: Sequence[str], flag: str, columns: Sequence[str] = ()) -> dict[str, Any]:
    return {name: value(text, columns) for name, text in _assignments(items, flag).items()}


def value(text: str, columns: Sequence[str] = ()) -> Any:
    if text.startswith("@"):
        return _table(Path(text[1:]), columns)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.startswith(("[", "{", '"')):
            raise ValueError(f"{text[:60]!r} is not JSON: {error}") from None
        return text


def points(text: str, columns: Sequence[str]) -> Any:
    """A table of points. In a file, a header of column names puts the coordinates in order."""
    rows = value(text)
    if text.startswith("@") and sorted(header := read_csv(Path(text[1:])).header) == sorted(
        columns
    ):
        return [[row[header.index(name)] for name in columns] for row in rows]
    return rows


def _table(path: Path, columns: Sequence[str]) -> list[list[Any]]:
    """A file's rows.

    A table of column names, such as edges, becomes their indices. Numbers that are labelled in the
    first column, such as locations, follow the fitted columns.
    """
    table = read_csv(path)
    rows = [[_cell(text) for text in row] for row in table.rows]
    for line, row in zip(table.lines, rows, strict=True):
        if None in row:
            raise ValueError(f"line {line} of {path} has a missing value")
    if all(isinstance(cell, str) for row in rows for cell in row) and columns:
        return [[column_index(name, columns) for name in row] for row in rows]
    labels = [row[0].strip() for row in table.rows]
    is_labelled = any(isinstance(row[0], str) for row in rows) or set(columns) <= set(labels)
    if not (columns and is_labelled) or any(isinstance(c, str) for row in rows for c in row[1:]):
        return rows
    if unmatched := [name for name in columns if labels.count(name) != 1]:
        raise ValueError(f"{path} needs exactly one row for {listing(map(repr, unmatched))}")
    return [rows[labels.index(name)][1:] for name in columns]


def _cell(text: str) -> Any:
    found = to_number(text)
    if found is None:
        return text.strip()
    if math.isnan(found):
        return None
    return int(found) if text.strip().lstrip("-").isdecimal() else found


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag} needs a number, not {text!r}") from None


def parameter_values(texts: Sequence[str], flag: str) -> list[float] | dict[str, float]:
    """From "0.5,0.9" or "theta=0.5,psi=0.9", which may be spread over repeats of the flag."""
    items = [item for text in texts for item in split(text)]
    if any("=" in item for item in items):
        return {name: number(text, flag) for name, text in _assignments(items, flag).items()}
    return [number(item, flag) for item in items]
