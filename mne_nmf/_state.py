"""What an object saves, apart from how it holds it in memory."""

import importlib
import inspect
from collections.abc import Callable
from typing import Any, ClassVar

FORMAT_VERSION = 3

CLASSES: dict[str, type] = {}  # by the name that files know them by
# For each older version, what turns a class's state into that of the next.
UPGRADES: dict[int, Callable[[type, dict[str, Any]], dict[str, Any]]] = {}


def import_all_classes() -> None:
    """Fill ``CLASSES`` and ``UPGRADES``, whatever has been imported so far.

    The package imports a module only when it is used, but a file can hold any class,
    and an upgrade can build any.
    """
    package = importlib.import_module("mne_nmf")
    for name in package.__all__:
        getattr(package, name)


def entries_of(cls: type) -> dict[str, str]:
    """Collect the entries that a class and its bases state."""
    tables = (vars(base).get("_entries", {}) for base in reversed(cls.__mro__))
    return {entry: name for table in tables for entry, name in table.items()}


def parameters_of(cls: type) -> dict[str, Any]:
    """Return the constructor's parameters and their defaults, less the entries."""
    held = entries_of(cls).values()
    given = inspect.signature(cls).parameters.items()
    return {name: parameter.default for name, parameter in given if name not in held}


def defaults_of(cls: type) -> dict[str, Any]:
    """Return the defaults, which stand in for parameters that a file predates."""
    return {
        k: v for k, v in parameters_of(cls).items() if v is not inspect.Parameter.empty
    }


class Persistent:
    """An object whose state is its parameters and the entries that it states.

    ``save``, pickle and ``copy`` all go through that state, so an attribute can be
    renamed without a change of format.
    """

    _entries: ClassVar[dict[str, str]] = {}  # the name in a file: the attribute
    _optional_entries: ClassVar[tuple[str, ...]] = ()  # only some fits have these

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__.startswith("mne_nmf."):
            CLASSES[cls.__name__] = cls

    def __getstate__(self) -> dict[str, Any]:
        rest, cls = dict(vars(self)), type(self)
        entries = {e: rest.pop(a) for e, a in entries_of(cls).items() if a in rest}
        if entries:
            entries = dict.fromkeys(self._optional_entries) | entries
        return {
            "format_version": FORMAT_VERSION,
            "parameters": {p: rest.pop(p) for p in parameters_of(cls) if p in rest},
            "entries": entries or None,  # None before a fit
            "extras": rest,  # scikit-learn's requests, and what a user has attached
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        cls, version = type(self), state.get("format_version", 1)
        if version > FORMAT_VERSION:
            raise ValueError(f"This {cls.__name__} is from a newer mne_nmf. Upgrade.")
        if version < FORMAT_VERSION:
            import_all_classes()
        for older in range(version, FORMAT_VERSION):
            state = UPGRADES[older](cls, state)
        memory = vars(self)
        memory.update(defaults_of(cls) | state["extras"] | state["parameters"])
        entries = state["entries"] or {}
        for entry, name in entries_of(cls).items():
            absent = entries.get(entry) is None and entry in self._optional_entries
            if entry in entries and not absent:
                memory[name] = entries[entry]


def check_whole(instance: Persistent) -> None:
    """Require all entries or none. Only a worker may get an object in mid-fit."""
    cls, entries = type(instance), instance.__getstate__()["entries"]
    if entries and (missing := [e for e in entries_of(cls) if e not in entries]):
        raise ValueError(f"the {cls.__name__} lacks the entries {missing}")
