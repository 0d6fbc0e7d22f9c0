"""Names for what users pass, and for what every room shares."""

import os
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import mne
import numpy as np
from matplotlib.axes import Axes
from mne.time_frequency import EpochsSpectrum, EpochsTFR
from numpy.typing import ArrayLike as ArrayLike
from numpy.typing import NDArray
from sklearn.model_selection import BaseCrossValidator, BaseShuffleSplit

Array: TypeAlias = NDArray[Any]
File: TypeAlias = str | os.PathLike[str]
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
Verbose: TypeAlias = bool | str | int | None

Trials: TypeAlias = mne.BaseEpochs | EpochsTFR | EpochsSpectrum
Data: TypeAlias = Trials | Sequence[Trials] | ArrayLike
People: TypeAlias = Data | File | Sequence[Data | File]
Labels: TypeAlias = ArrayLike | None
Weights: TypeAlias = ArrayLike | None
Groups: TypeAlias = Hashable | Sequence[Hashable] | Array
Time: TypeAlias = float | str | None  # seconds, "cue", or None for the epoch's edge
Picks: TypeAlias = str | int | slice | Sequence[str] | Sequence[int] | Array | None
Components: TypeAlias = int | slice | Sequence[int] | Array | None
Fold: TypeAlias = tuple[Array, Array]
Splitter: TypeAlias = (
    int | BaseCrossValidator | BaseShuffleSplit | Iterable[Fold] | None
)
PlotAxes: TypeAlias = Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | Array | None


def _shown_as(name: str) -> type:
    """Make a stand-in for a type, which a signature shows as just this name."""
    # Python leaves out the module of a class only if that module is builtins.
    return type(name, (), {"__module__": "builtins"})


# Type checkers read the definitions above. But help() would spell each of them out in
# every signature, which fills a screen. So at run time the long ones are mere names.
# Take ArrayLike from this module, and not from NumPy, for the same reason.
if not TYPE_CHECKING:
    Array = _shown_as("ndarray")
    ArrayLike = _shown_as("ArrayLike")
    Seed = _shown_as("Seed")
    Trials = _shown_as("Trials")
    Data = _shown_as("Data")
    People = _shown_as("People")
    Labels = _shown_as("Labels")
    Weights = _shown_as("Weights")
    Groups = _shown_as("Groups")
    Picks = _shown_as("Picks")
    Components = _shown_as("Components")
    Fold = _shown_as("Fold")
    Splitter = _shown_as("Splitter")
    PlotAxes = _shown_as("PlotAxes")
