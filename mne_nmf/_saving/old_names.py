"""Finding classes under the names that they had in a release.

A saved file holds the name of each class, and a pickle holds its module too. When a
class is renamed or moved, add a line to the tables below. A class that is gone belongs
in ``RETIRED`` of ``migration.py``, and its module in ``MOVED_MODULES``.

``import mne_nmf`` runs this file, so it imports nothing that takes time.
"""

import functools
import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# For files. The old name of a class: its present name.
RENAMED_CLASSES: dict[str, str] = {
    "Block": "LinearModel",
    "RhythmPower": "FilterBank",
    "Texture": "SignalProfile",
    "Waveforms": "TimeBins",
}

# For pickles. The old (module, class): the present (module, class). The old module may
# still exist or be gone.
MOVED_CLASSES: dict[tuple[str, str], tuple[str, str]] = {
    ("_features.preparation", "LogPower"): ("_features.csp", "LogPower"),
    ("_decoders.readout", "Block"): ("_extractors.linear_model", "LinearModel"),
    ("_features.rhythm_power", "RhythmPower"): (
        "_extractors.filter_bank",
        "FilterBank",
    ),
    ("_features.waveforms", "Waveforms"): ("_extractors.time_bins", "TimeBins"),
    ("_input.texture", "Texture"): ("_quality.faults", "SignalProfile"),
}

# For pickles. An old module: the module that now has its classes, or None if there is
# none. The classes in RETIRED are found in every module of this table and the last.
MOVED_MODULES: dict[str, str | None] = {
    "_decoding": None,
    "_decoding.comparison": "_evaluation.comparison",
    "_decoding.decoder": "_decoders.decoder",
    "_decoding.online": "_decoders.online",
    "_decoding.pipeline": "_decoders.pipeline",
    "_decoding.rank": "_evaluation.rank",
    "_features.bayesian_group_nmf": "_factorizations.bayesian_group_nmf",
    "_features.group_nmf": "_factorizations.group_nmf",
    "_features.ntf": "_factorizations.ntf",
    "_features.rhythm_nmf": "_decoders.rhythm_nmf",
    "_features.scs_nmf": "_factorizations.scs_nmf",
    "_features.semi_nmf": "_factorizations.semi_nmf",
    "_features.spectral_nmf": "_factorizations.spectral_nmf",
    "_features.trial_nmf": "_factorizations.trial_nmf",
    "_features.windowed_pca": "_factorizations.windowed_pca",
    "_solvers.framing": "_signal.framing",
}

_PREFIX = "mne_nmf."


def restore_old_paths() -> None:
    """Let pickle find every class under the path that it had in a release."""
    if _OldModuleFinder not in sys.meta_path:
        sys.meta_path.insert(0, _OldModuleFinder)


def _find_old_class(module: str, name: str) -> Any:
    """Return the class that a release had under this module and name."""
    # Python's own tools probe modules for names such as __path__.
    if not name.startswith("__"):
        if (module, name) in MOVED_CLASSES:
            new_module, new_name = MOVED_CLASSES[module, name]
            return getattr(importlib.import_module(_PREFIX + new_module), new_name)

        from .migration import RETIRED

        if name in RETIRED:
            return RETIRED[name]

        successor = MOVED_MODULES.get(module)
        if successor is not None:
            return getattr(importlib.import_module(_PREFIX + successor), name)
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


def _add_old_classes(module: ModuleType) -> None:
    """Have a module look in the tables for any name that it lacks (PEP 562)."""
    short_name = module.__name__.removeprefix(_PREFIX)
    vars(module)["__getattr__"] = functools.partial(_find_old_class, short_name)


class _ExistingModuleLoader(SourceFileLoader):
    """Loads a module that still exists, and adds the classes that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_classes(module)


class _GoneModuleLoader(Loader):
    """Stands in for a module that no longer exists."""

    def exec_module(self, module: ModuleType) -> None:
        _add_old_classes(module)


class _OldModuleFinder:
    """Takes over Python's import of the modules in the tables, and of no others."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        old_modules = set(MOVED_MODULES) | {module for module, _ in MOVED_CLASSES}
        if name.removeprefix(_PREFIX) not in old_modules:
            return None

        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            # As a package, the stand-in can have other old modules below it.
            return ModuleSpec(name, _GoneModuleLoader(), is_package=True)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ExistingModuleLoader(name, spec.origin)
        return spec
