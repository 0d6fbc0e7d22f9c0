"""Opening what older releases wrote, by ``save`` or by pickle and joblib.

Each object's state passes through the upgrades from its own version to the present
one. ``old_names.py`` finds the classes that have been renamed or moved.
"""

from typing import Any

from .._state import UPGRADES
from .from_version_1 import from_version_1
from .from_version_2 import from_version_2


class _Retired:
    """Holds the state of a class that is gone, for the upgrade of its owner."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format version 1 had no entries, only attributes.
        vars(self).update(state.get("entries", state))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the entry {name!r} is missing")


RETIRED: dict[str, type] = dict.fromkeys(
    ["_Rhythms", "_Gaussians", "Readout"], _Retired
)

UPGRADES[1] = from_version_1
UPGRADES[2] = from_version_2
