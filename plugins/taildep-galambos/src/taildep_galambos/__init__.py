"""The Galambos, or negative logistic, family for taildep."""

import taildep as td
from taildep_galambos._family import Galambos

__all__ = ["Galambos"]

TAILDEP_API_VERSION = 1


@td.hookimpl
def taildep_families() -> list[type[td.Family]]:
    return [Galambos]
