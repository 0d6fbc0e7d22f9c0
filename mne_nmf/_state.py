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
    entries: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        entries.update(vars(base).get("_entries", {}))
    return entries


def parameters_of(cls: type) -> dict[str, Any]:
    """Return the constructor's parameters and their defaults, less the entries."""
    saved_as_entries = entries_of(cls).values()
    parameters = {}
    for name, parameter in inspect.signature(cls).parameters.items():
        if name not in saved_as_entries:
            parameters[name] = parameter.default
    return parameters


def defaults_of(cls: type) -> dict[str, Any]:
    """Return the defaults, which stand in for parameters that a file predates."""
    return {
        name: default
        for name, default in parameters_of(cls).items()
        if default is not inspect.Parameter.empty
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
        cls = type(self)
        attributes = dict(vars(self))

        entries = {}
        for entry, name in entries_of(cls).items():
            if name in attributes:
                entries[entry] = attributes.pop(name)
        if entries:
            # An optional entry that this fit lacks is saved as None.
            entries = dict.fromkeys(self._optional_entries) | entries

        parameters = {}
        for name in parameters_of(cls):
            if name in attributes:
                parameters[name] = attributes.pop(name)

        return {
            "format_version": FORMAT_VERSION,
            "parameters": parameters,
            "entries": entries or None,  # None before a fit
            # What is left are scikit-learn's requests, and what a user has attached.
            "extras": attributes,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        cls = type(self)
        version = state.get("format_version", 1)
        if version > FORMAT_VERSION:
            raise ValueError(f"This {cls.__name__} is from a newer mne_nmf. Upgrade.")
        if version < FORMAT_VERSION:
            import_all_classes()
        for older in range(version, FORMAT_VERSION):
            state = UPGRADES[older](cls, state)

        attributes = vars(self)
        attributes.update(defaults_of(cls) | state["extras"] | state["parameters"])
        entries = state["entries"] or {}
        for entry, name in entries_of(cls).items():
            if entry not in entries:
                continue
            if entries[entry] is None and entry in self._optional_entries:
                continue
            attributes[name] = entries[entry]


def check_whole(instance: Persistent) -> None:
    """Require all entries or none, of an object that was read from a file.

    Pickle cannot require that, because a worker may be sent an object in mid-fit.
    """
    cls = type(instance)
    entries = instance.__getstate__()["entries"]
    if not entries:
        return
    missing = [entry for entry in entries_of(cls) if entry not in entries]
    if missing:
        raise ValueError(f"the {cls.__name__} lacks the entries {missing}")
