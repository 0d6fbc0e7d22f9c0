"""Names for what users pass, and for what every room shares."""

import os
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import mne
import numpy as np
from matplotlib.axes import Axes
from mne.time_frequency import EpochsSpectrum, EpochsTFR
from numpy.typing import ArrayLike, NDArray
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
