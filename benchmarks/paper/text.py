"""The pieces of a Markdown report."""

from collections.abc import Iterable, Sequence

import pandas as pd


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(parts)


def with_error(value: float, error: float, digits: int = 4) -> str:
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def percent(hits: pd.Series) -> str:
    """The mean of one value a sample, with its Monte Carlo standard error."""
    return with_error(100 * hits.mean(), 100 * hits.sem(), 1)


def provenance(simulated: pd.DataFrame) -> str:
    return (
        f"{simulated['sample'].nunique()} samples, seed {simulated['seed'].iloc[0]}. "
        "A figure after ± is a Monte Carlo standard error."
    )
