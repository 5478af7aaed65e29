"""A small table of text cells."""

from pathlib import Path


def read_rows(path: str | Path) -> tuple[list[str], list[list[str]], list[int]]:
    from taildep._cli.plain_csv import read_csv

    table = read_csv(Path(path))
    return table.header, [[cell.strip() for cell in row] for row in table.rows], table.lines
