"""Choices of the moments that a fit matches. A list of polynomial strings is another."""

from collections.abc import Callable as _Callable
from collections.abc import Iterable as _Iterable

from numpy.typing import ArrayLike as _ArrayLike

from taildep._arrays import Floats as _Floats
from taildep._moments.base import Moments
from taildep._moments.functions import Functions as _Functions
from taildep._moments.legendre import Legendre as _Legendre

__all__ = ["Moments", "functions", "legendre"]


def legendre(degree: int, *, max_variables: int | None = None) -> Moments:
    """An orthonormal basis of the polynomials on the unit cube up to a total degree of 0 to 8.

    `max_variables` keeps only the products of at most that many variables, so that the basis
    stays small in a high dimension.
    """
    return _Legendre(degree, max_variables)


def functions(g: _Iterable[_Callable[[_Floats], _ArrayLike]]) -> Moments:
    """Any integrable functions on the unit cube. Each maps an (m, d) array to m values."""
    if callable(g):
        raise ValueError("give a list of functions, such as functions([g])")
    return _Functions(tuple(g))
