"""Rank-based estimation of multivariate tail dependence (Einmahl, Krajina and Segers 2012)."""

from taildep import moments
from taildep._data.empirical import EmpiricalTail
from taildep._errors import DataError, IdentificationError, PluginError, TailWarning
from taildep._fitting.compare import compare
from taildep._fitting.fit import fit
from taildep._fitting.path import fit_path
from taildep._model.model import Model
from taildep._plugins.family import Family
from taildep._plugins.hooks import PLUGIN_API_VERSION, hookimpl
from taildep._plugins.parameters import Parameter
from taildep._plugins.registry import families, family
from taildep._results.fit import Fit
from taildep._version import __version__

__all__ = [
    "PLUGIN_API_VERSION",
    "DataError",
    "EmpiricalTail",
    "Family",
    "Fit",
    "IdentificationError",
    "Model",
    "Parameter",
    "PluginError",
    "TailWarning",
    "__version__",
    "compare",
    "families",
    "family",
    "fit",
    "fit_path",
    "hookimpl",
    "moments",
]
