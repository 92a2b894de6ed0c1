"""Plugins by name, through pluggy. Solving never consults this: it works on objects."""

from __future__ import annotations

import functools
import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any, TypeVar

import attrs
import pluggy

from pdeabc._base.checks import shown
from pdeabc._base.errors import PdeabcError, unknown_name, warn
from pdeabc._description.boundary import BoundaryCondition
from pdeabc._description.model import Model

hookimpl = pluggy.HookimplMarker("pdeabc")
"""Marks ``pdeabc_boundaries`` or ``pdeabc_models``, which return ``{name: class}``."""

_hookspec = pluggy.HookspecMarker("pdeabc")
_HOOKS = {"boundary": ("pdeabc_boundaries", BoundaryCondition), "model": ("pdeabc_models", Model)}
_WORD_START = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
Plugin = TypeVar("Plugin")


class _Specification:
    @_hookspec
    def pdeabc_boundaries(self) -> None:
        """Return ``{name: class}`` for subclasses of `BoundaryCondition`."""

    @_hookspec
    def pdeabc_models(self) -> None:
        """Return ``{name: class}`` for subclasses of `Model`."""


@attrs.frozen
class Entry:
    """A named plugin class. `origin` is its distribution, or None if `register` added it."""

    kind: str
    name: str
    cls: type
    origin: str | None


@attrs.define
class Catalogue:
    """Every plugin by (kind, name), and why each of the others did not load."""

    entries: dict[tuple[str, str], Entry] = attrs.Factory(dict)
    failures: list[str] = attrs.Factory(list)
    reported: int = 0
    waiting: list[metadata.EntryPoint] = attrs.Factory(list)

    def find(self, kind: str, name: str) -> type:
        if not isinstance(name, str) or (kind, name) not in self.entries:
            known = [entry.name for entry in self.entries.values() if entry.kind == kind]
            raise PdeabcError(" ".join([unknown_name(kind, name, known), *self.failures]))
        return self.entries[kind, name].cls


@functools.cache
def _shared() -> Catalogue:
    points = metadata.entry_points(group="pdeabc")
    # Our own distribution goes first, so that an installed plugin cannot take a built-in's name.
    return Catalogue(
        waiting=sorted(points, key=lambda p: (_distribution(p) != "pdeabc", p.name, p.value))
    )


def installed() -> Catalogue:
    """The catalogue, without warnings."""
    found = _shared()
    # A plugin may call `register` while it is imported, before its hooks exist: it waits its turn.
    while point := next((p for p in found.waiting if not _is_being_imported(p)), None):
        found.waiting.remove(point)
        _load(point, found)
    return found


def _is_being_imported(point: metadata.EntryPoint) -> bool:
    module = sys.modules.get(point.value.partition(":")[0].strip())
    return getattr(getattr(module, "__spec__", None), "_initializing", False)


def _load(point: metadata.EntryPoint, found: Catalogue) -> None:
    origin = _distribution(point)
    label = f"The plugin {point.name!r} ({point.value}, from {origin})"
    try:
        entries = _entries(point.load(), origin)
    except (Exception, SystemExit) as error:
        found.failures.append(f"{label} failed to load: {type(error).__name__}: {error}")
        return
    except KeyboardInterrupt:
        found.waiting.insert(0, point)
        raise
    for entry in entries:
        holder = found.entries.get((entry.kind, entry.name))
        if holder is None or (holder.cls is entry.cls and not holder.origin):
            found.entries[entry.kind, entry.name] = entry
        elif holder.cls is not entry.cls:
            found.failures.append(
                f"{label} offers the {entry.kind} {entry.name!r}, a name that "
                f"{holder.origin or holder.cls.__module__} already has and keeps. "
                "Rename one of them."
            )


def catalogue() -> Catalogue:
    """The catalogue. Installed plugins load on first use, with one warning for each failure."""
    found = installed()
    for message in found.failures[found.reported :]:
        found.reported += 1
        warn(message)
    return found


def register(plugin: Plugin) -> Plugin:
    """Make a plugin known by name, and return it, so that this also works as a decorator.

    `plugin` is a module, object or class with `hookimpl` hooks; or a boundary or model class,
    which takes its name in lower case (``ThinFilm`` is ``"thin_film"``). Registering a name
    again replaces it, but an installed plugin's name is refused.
    """
    entries = _entries(plugin, None)
    known = catalogue().entries
    for entry in entries:
        holder = known.get((entry.kind, entry.name))
        if holder and holder.origin and holder.cls is not entry.cls:
            raise PdeabcError(
                f"The {entry.kind} name {entry.name!r} belongs to the installed {holder.origin}. "
                "Register yours under another name."
            )
    for entry in entries:
        holder = known.get((entry.kind, entry.name))
        known[entry.kind, entry.name] = holder if holder and holder.origin else entry
    return plugin


def boundary(name: str, /, **params: Any) -> BoundaryCondition:
    """The boundary registered as `name`, made with `params`."""
    return _make("boundary", name, params)


def model(name: str, /, **params: Any) -> Model:
    """The model registered as `name`, made with `params`."""
    return _make("model", name, params)


def _make(kind: str, name: str, params: dict[str, Any]) -> Any:
    cls = catalogue().find(kind, name)
    signature = inspect.signature(cls)
    try:
        signature.bind(**params)
    except TypeError as error:
        strange = [key for key in params if key not in signature.parameters]
        if strange:
            message = unknown_name(f"{name} parameter", strange[0], signature.parameters)
            raise PdeabcError(message) from None
        raise PdeabcError(f"The {kind} {name!r} is {error}.") from None
    return cls(**params)


def _entries(plugin: Any, origin: str | None) -> list[Entry]:
    entries = [Entry(kind, name, cls, origin) for kind, name, cls in _offers(plugin)]
    if not entries:
        raise PdeabcError(
            f"{shown(plugin)} offers no plugin. Subclass pdeabc.BoundaryCondition or pdeabc.Model, "
            "or give it a pdeabc_boundaries() or pdeabc_models() hook that is marked with "
            "@pdeabc.hookimpl and returns {name: class}."
        )
    for entry in entries:
        for method in getattr(entry.cls, "__abstractmethods__", ()):
            raise PdeabcError(f"{entry.cls.__name__} lacks the method {method}(). Define it.")
    return entries


def _offers(plugin: Any) -> Iterator[tuple[str, str, type]]:
    """The kind, name and class of everything that `plugin` offers."""
    for kind, (_, base) in _HOOKS.items():
        if isinstance(plugin, base):
            name = type(plugin).__name__
            raise PdeabcError(f"Register the class {name}, not the instance {shown(plugin)}.")
        if isinstance(plugin, type) and issubclass(plugin, base):
            yield kind, _WORD_START.sub("_", plugin.__name__).lower(), plugin
            return
    if isinstance(plugin, type):
        if not any(name.startswith("pdeabc_") for name in dir(plugin)):
            return
        plugin = plugin()
    manager = _checked_manager(plugin)
    for kind, (hook, base) in _HOOKS.items():
        caller = getattr(manager.hook, hook)
        # pluggy drops a result of None, which is what a forgotten return gives.
        for offered in caller() or [None] * len(caller.get_hookimpls()):
            if not isinstance(offered, Mapping) or not all(
                isinstance(name, str) and isinstance(cls, type) and issubclass(cls, base)
                for name, cls in offered.items()
            ):
                raise PdeabcError(
                    f"{hook}() must return {{name: subclass of pdeabc.{base.__name__}}}, "
                    f"not {shown(offered)}."
                )
            yield from ((kind, name, cls) for name, cls in offered.items())


def _checked_manager(plugin: Any) -> pluggy.PluginManager:
    """A scratch manager for one plugin, since pluggy passes over misspelt and unmarked hooks."""
    manager = pluggy.PluginManager("pdeabc")
    manager.add_hookspecs(_Specification)
    try:
        manager.register(plugin)
    except pluggy.PluginValidationError as error:
        raise PdeabcError(f"A hook of {shown(plugin)} is malformed: {error}") from None
    hooks = [hook for hook, _ in _HOOKS.values()]
    marked = {caller.name for caller in manager.get_hookcallers(plugin) or []}
    meant = {n for n in dir(plugin) if n.startswith("pdeabc_") and callable(getattr(plugin, n))}
    for name in (marked | meant).difference(hooks):
        raise PdeabcError(unknown_name("hook", name, hooks))
    for name in meant - marked:
        raise PdeabcError(f"{name} in {shown(plugin)} lacks the decorator @pdeabc.hookimpl.")
    return manager


def _distribution(point: metadata.EntryPoint) -> str:
    return point.dist.name if point.dist else point.value
