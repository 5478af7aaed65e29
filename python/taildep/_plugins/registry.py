"""The installed families. A plugin that fails is recorded, and hurts no other."""

import functools
import inspect
import warnings
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import pluggy

from taildep._errors import PluginError, RefusalError, TailWarning
from taildep._plugins import hooks
from taildep._plugins.family import Family
from taildep._text import listing


@dataclass(frozen=True)
class Plugin:
    distribution: str
    version: str

    def __str__(self) -> str:
        return f"{self.distribution} {self.version}"


@dataclass(frozen=True)
class Entry:
    family: type[Family]
    plugin: Plugin


@dataclass(frozen=True)
class Problem:
    plugin: Plugin
    reason: str
    #: The family that was left out because its name is taken.
    contested: str | None = None


@dataclass
class Registry:
    entries: dict[str, Entry] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def add(self, offered: object, plugin: Plugin) -> None:
        if not (isinstance(offered, type) and issubclass(offered, Family)):
            self.problems.append(Problem(plugin, f"{offered!r} is not a subclass of Family"))
            return
        name = getattr(offered, "name", None)
        if not isinstance(name, str) or not name:
            self.problems.append(Problem(plugin, f"{offered.__name__} has no name"))
        elif inspect.isabstract(offered):
            lacking = listing(sorted(offered.__abstractmethods__))
            self.problems.append(Problem(plugin, f"family {name!r} lacks {lacking}"))
        elif (holder := self.entries.setdefault(name, Entry(offered, plugin))).family != offered:
            reason = f"the name {name!r} is taken by {holder.plugin}, whose family is used"
            self.problems.append(Problem(plugin, reason, name))


def _plugin_of(entry_point: metadata.EntryPoint) -> Plugin:
    dist = entry_point.dist
    return Plugin(str(dist.name), str(dist.version)) if dist else Plugin(entry_point.name, "?")


def _offered_by(entry_point: metadata.EntryPoint) -> list[object]:
    module = entry_point.load()
    needed = getattr(module, "TAILDEP_API_VERSION", 1)
    if needed > hooks.PLUGIN_API_VERSION:
        raise PluginError(
            f"it needs plugin API {needed}, and this taildep has {hooks.PLUGIN_API_VERSION}; "
            "upgrade taildep"
        )
    # A manager each: pluggy's own loader and a shared hook call both stop at the first failure.
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(module, entry_point.name)
    manager.check_pending()
    offered = [each for result in manager.hook.taildep_families() for each in result]
    if not offered:
        raise PluginError("it offers no family; mark taildep_families() with @taildep.hookimpl")
    return offered


@functools.cache
def registry() -> Registry:
    found = [(_plugin_of(point), point) for point in metadata.entry_points(group=hooks.PROJECT)]
    # taildep's own families go first, so that no plugin can take their names.
    found.sort(key=lambda item: (item[0].distribution != hooks.PROJECT, str(item[0]), item[1].name))
    result = Registry()
    for plugin, point in found:
        try:
            for offered in _offered_by(point):
                result.add(offered, plugin)
        except PluginError as error:
            result.problems.append(Problem(plugin, str(error)))
        except (Exception, SystemExit) as error:
            reason = f"loading {point.value} raised {type(error).__name__}: {error}"
            result.problems.append(Problem(plugin, reason))
    return result


def families() -> dict[str, type[Family]]:
    """The installed families, by name."""
    return {name: entry.family for name, entry in sorted(registry().entries.items())}


def family(name: str, /, **options: Any) -> Family:
    """An installed family, built with its options: `family("factor", factors=3)`."""
    installed = registry()
    if name not in installed.entries:
        broken = "".join(f". {p.plugin} did not load: {p.reason}" for p in installed.problems)
        raise RefusalError(
            f"no family is named {name!r}; the installed ones are {listing(families(), 40)}{broken}"
        )
    entry = installed.entries[name]
    for problem in installed.problems:
        # Between two plugins the winner is arbitrary, so each use says which it is.
        if problem.contested == name and entry.plugin.distribution != hooks.PROJECT:
            warnings.warn(
                TailWarning(f"{problem.plugin}: {problem.reason}", "plugin"), stacklevel=2
            )
    return _build(entry.family, options)


def _build(cls: type[Family], options: dict[str, Any]) -> Family:
    try:
        return cls(**options)
    except (TypeError, ValueError) as error:
        takes = listing(inspect.signature(cls).parameters) or "none"
        raise RefusalError(f"family {cls.name!r} (options: {takes}): {error}") from error
    except Exception as error:
        raise PluginError(
            f"family {cls.name!r}: its constructor raised {type(error).__name__}: {error}"
        ) from error


def as_family(choice: Any) -> Family:
    if isinstance(choice, str):
        return family(choice)
    if isinstance(choice, type) and issubclass(choice, Family):
        raise ValueError(f"pass an instance of the family, {choice.__name__}(), not its class")
    if not isinstance(choice, Family):
        raise ValueError(f"family must be a name or a taildep.Family, not {choice!r}")
    return choice


def provider(instance: Family) -> Plugin | None:
    """The plugin that registered this family's class, if one did."""
    entry = registry().entries.get(getattr(instance, "name", ""))
    return entry.plugin if entry and entry.family is type(instance) else None
