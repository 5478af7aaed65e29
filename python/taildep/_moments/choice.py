"""From what a caller, a family or a saved fit says about moments to a `Moments`."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

from taildep._moments.base import Moments
from taildep._moments.legendre import Legendre
from taildep._moments.pairs import Pairs
from taildep._moments.points import Grid, Points
from taildep._moments.polynomials import Expressions

MomentsLike: TypeAlias = Moments | str | Iterable[str]


def as_moments(choice: Any) -> Moments:
    if isinstance(choice, Moments):
        return choice
    if isinstance(choice, str):
        return Expressions((choice,))
    if isinstance(choice, Iterable) and not isinstance(choice, Mapping | Set):
        texts = tuple(choice)
        if all(isinstance(text, str) for text in texts):
            return Expressions(tuple(map(str, texts)))
    raise ValueError(
        'moments must be a list of polynomials such as ["1", "x1^2"], or come from '
        "taildep.moments; wrap Python functions in taildep.moments.functions"
    )


def restore(description: Mapping[str, Any]) -> Moments | None:
    """The moments of a saved fit, or None where they were Python functions."""
    match description:
        case {"kind": "polynomials", "expressions": [*texts]}:
            return as_moments(texts)
        case {"kind": "legendre", "degree": degree, "max_variables": max_variables}:
            return Legendre(degree, max_variables)
        case {"kind": "pairs", "pairs": pairs}:
            return Pairs.of(pairs)
        case {"kind": "points", "points": points}:
            return Points.of(points)
        case {"kind": "grid", "values": values, "positive": positive}:
            return Grid.of(values, positive)
        case {"kind": "functions", "names": [*names]} if all(isinstance(n, str) for n in names):
            return None
    raise ValueError("the description of the moments is not valid")
