"""From what a caller, a family or a saved fit says about moments to a `Moments`."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

from taildep._moments.base import Moments
from taildep._moments.legendre import MAX_DEGREE, Legendre
from taildep._moments.polynomials import Expressions

MomentsLike: TypeAlias = Moments | str | Iterable[str]

# The largest default basis with products of variables: degree 3 up to d = 7, and 2 up to d = 14.
_DEFAULT_SIZE = 120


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


def generic_default(dim: int, parameter_count: int) -> Moments:
    """g = 1 for one parameter, and otherwise a Legendre basis with moments to spare."""
    if parameter_count <= 1:
        return Expressions(("1",))

    def enough(degree: int) -> bool:
        # Homogeneity ties each monomial that has every variable to those of lower degree.
        return math.comb(degree + dim, dim) - math.comb(degree, dim) > parameter_count

    for degree in (3, 2, *range(4, MAX_DEGREE + 1)):
        if enough(degree) and Legendre(degree)._size(dim) <= _DEFAULT_SIZE:
            return Legendre(degree)
    degree = max(3, math.ceil(parameter_count / dim) + 1)
    return Legendre(min(degree, MAX_DEGREE), max_variables=1)


def restore(description: Mapping[str, Any]) -> Moments | None:
    """The moments of a saved fit, or None where they were Python functions."""
    match description:
        case {"kind": "polynomials", "expressions": [*texts]}:
            return as_moments(texts)
        case {"kind": "legendre", "degree": degree, "max_variables": max_variables}:
            return Legendre(degree, max_variables)
        case {"kind": "functions", "names": [*names]} if all(isinstance(n, str) for n in names):
            return None
    raise ValueError("the description of the moments is not valid")
