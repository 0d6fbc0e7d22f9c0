"""Several people's data, read one person at a time."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._typing import Array
from .axes import Axes, Source, attach
from .events import join_events
from .labels import column_if_named, read_groups
from .sources import TRIALS, open_source, refuse_mask

ANONYMOUS = "all"  # the id of the one person of data that has no groups


def load_person(item: Any) -> Any:
    """Read a person's file; anything else is returned as it is."""
    if not isinstance(item, str | os.PathLike):
        return item
    path = Path(item).expanduser()
    advice = "Pass a .npy array, or the .h5 file of an EpochsTFR or EpochsSpectrum."
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. {advice}")
    try:
        if path.suffix == ".npy":
            return np.load(path, allow_pickle=False)
        if path.name.endswith(("-tfr.h5", "_tfr.h5", "-tfr.hdf5", "_tfr.hdf5")):
            return mne.time_frequency.read_tfrs(path, verbose="error")
        return mne.time_frequency.read_spectrum(path)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # each reader has its own kinds for a broken file
        raise ValueError(
            f"{path} is cut off or of another kind ({error}). {advice}"
        ) from error


def _is_person(item: Any) -> bool:
    """Tell a whole person from one epoch, which is what a splitter's list holds."""
    if isinstance(item, TRIALS):
        return len(item.events) > 1
    return isinstance(item, str | os.PathLike) or getattr(item, "ndim", 0) >= 2


@dataclass(frozen=True)
class Cohort:
    """People, given as a list with an item for each, or as rows of one array."""

    ids: list[Any]
    items: list[Any] | None = None
    source: Source | None = None
    rows: list[Array] | None = None
    unnamed: bool = False  # whether the ids are only places in the input

    def handles(self) -> Iterator[Any]:
        """Yield what :func:`load_person` needs for each person, without reading."""
        if self.items is not None:
            yield from self.items
            return
        assert self.source is not None and self.rows is not None
        for rows in self.rows:
            are_neighbours = rows[-1] - rows[0] + 1 == len(rows)
            if are_neighbours:  # a slice needs no copy
                data = self.source.data[rows[0] : rows[-1] + 1]
            else:
                data = self.source.data[rows]
            yield attach(data, self.source.axes.take(rows))

    def split(self, values: Any, sizes: list[int]) -> list[Any]:
        """Give each person their share of the labels."""
        if values is None or isinstance(values, str):
            # Each person's labels are then read from their own events or metadata.
            return [values] * len(sizes)
        if self.items is not None and isinstance(values, list | tuple):
            if len(values) == len(sizes) and all(np.ndim(part) for part in values):
                return list(values)
        values = np.asarray(values)
        if values.shape[:1] != (sum(sizes),):
            raise ValueError(
                f"There are {sum(sizes)} epochs but y has shape {values.shape}. Give "
                "one label for each epoch, or one array of labels for each person."
            )
        if self.rows is None:
            return np.split(values, np.cumsum(sizes)[:-1])
        return [values[rows] for rows in self.rows]

    def merge(self, parts: list[Array]) -> Array:
        """Put the people's results back in the order of the input."""
        if len({part.shape[1:] for part in parts}) > 1:
            raise ValueError(
                "These people differ in their number of time points. Pass one at a "
                "time, or resample and crop them alike."
            )
        joined = np.concatenate(parts)
        if self.rows is None:
            return joined
        input_order = np.argsort(np.concatenate(self.rows))
        return joined[input_order]

    def join_axes(self, parts: list[Axes], in_order: bool = True) -> Axes:
        """Join the people's events and metadata; ``in_order`` as in the input."""
        joined = join_events(parts)
        if self.source is None or self.rows is None or not in_order:
            return joined
        ordered = joined.take(np.argsort(np.concatenate(self.rows)))
        return replace(ordered, drop_log=self.source.axes.drop_log)


def _has_an_id_per_item(groups: Any, items: Any) -> bool:
    """Tell whether ``groups`` names the items of a list, and not their epochs."""
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        return False
    return len(groups) == len(items)


def open_cohort(X: Any, groups: Any) -> Cohort:
    """Sort the input into people."""
    if isinstance(X, str | os.PathLike):
        X = load_person(X)
    is_list_of_people = isinstance(X, list | tuple) and any(map(_is_person, X))
    if not is_list_of_people:
        return _cohort_of_rows(X, groups)
    if groups is None:
        return Cohort(list(range(len(X))), list(X), unnamed=True)

    if _has_an_id_per_item(groups, X):
        ids, person_of_item = read_groups(groups, len(X))
        if len(ids) == len(X):
            return Cohort(ids, list(X))
        # A person has several items. All are joined, so each epoch needs an id.
        X = [load_person(item) for item in X]
        groups = []
        for person, item in zip(person_of_item, X):
            groups += [ids[person]] * len(item)
    else:
        X = [load_person(item) for item in X]

    if not isinstance(X[0], TRIALS):
        X = np.concatenate([refuse_mask(item) for item in X])
    return _cohort_of_rows(X, groups)


def _cohort_of_rows(X: Any, groups: Any) -> Cohort:
    """Read all epochs into one array, and note the rows of each person."""
    source = open_source(X, "spectra")
    groups = column_if_named(groups, source.axes, "groups")
    unnamed = groups is None
    if unnamed and source.axes.items is None:
        groups = ANONYMOUS
    elif unnamed:
        groups = source.axes.items
    ids, person_of_epoch = read_groups(groups, len(source.data))
    rows_by_person = np.argsort(person_of_epoch, kind="stable")
    ends = np.cumsum(np.bincount(person_of_epoch))
    rows = np.split(rows_by_person, ends[:-1])
    return Cohort(ids, source=source, rows=rows, unnamed=unnamed)
