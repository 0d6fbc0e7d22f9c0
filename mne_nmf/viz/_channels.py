"""Values over channels: a topomap if the sensors allow it, else bars."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._signal.spatial import placed
from .._typing import Array
from ._figure import literal

_MIN_SITES = 8  # fewer sensors do not make a map
_MOSTLY = 0.9  # of the sensors need a position, as a map leaves out the others
_MAX_LABELS = 12


@dataclass(frozen=True)
class Sensors:
    """The channels of one type, and where to draw them."""

    kind: str
    rows: Array
    names: list[str]
    sites: mne.Info | None = None  # one channel for each distinct position
    site_of: Array | None = None


def sensor_groups(info: mne.Info | None, n_channels: int) -> list[Sensors]:
    """Split channels by type and find their positions."""
    if info is None:
        return [Sensors("", np.arange(n_channels), list(map(str, range(n_channels))))]
    types = np.array(info.get_channel_types())
    kinds = list(dict.fromkeys(types.tolist()))
    groups = []
    for kind in kinds:
        rows = np.flatnonzero(types == kind)
        names = [info["ch_names"][row] for row in rows]
        label = kind if len(kinds) > 1 else ""
        known, where = placed(info, rows)
        sites, site_of = _sites(info, known, where, kind)
        if sites is None or len(known) < _MOSTLY * len(rows):
            groups.append(Sensors(label, rows, names))
        else:
            groups.append(Sensors(label, known, [], sites, site_of))
    return groups


def _sites(
    info: mne.Info, rows: Array, where: Array, kind: str
) -> tuple[Any, Array | None]:
    if len(rows) < _MIN_SITES or kind not in ("eeg", "csd", "mag", "grad"):
        return None, None
    _, first, site_of = np.unique(
        where.round(4), axis=0, return_index=True, return_inverse=True
    )
    if len(first) < _MIN_SITES:
        return None, None
    sites = mne.pick_info(info, rows[first], verbose="error")
    if kind == "grad":  # MNE would merge each pair by its RMS, and lose the sign
        sites.set_channel_types(
            dict.fromkeys(sites["ch_names"], "mag"), on_unit_change="ignore"
        )
    return sites, site_of.ravel()


def draw_channels(
    ax: Axes, values: Array, sensors: Sensors, limit: float, signed: bool, unit: str
) -> None:
    """Draw one value a channel. Signed values get a scale centred on zero."""
    values, limit = values[sensors.rows], limit or 1.0
    if sensors.sites is None or sensors.site_of is None:
        colors = np.where(values < 0, "#2166ac", "#b2182b")
        ax.bar(np.arange(len(values)), values, color=colors.tolist())
        shown = np.arange(0, len(values), -(-len(values) // _MAX_LABELS))
        names = [literal(sensors.names[index]) for index in shown]
        upright = sum(map(len, names)) <= 14
        ax.set_xticks(shown, names, rotation=0 if upright else 90, fontsize=8)
        ax.set_ylim(-1.05 * limit if signed else 0, 1.05 * limit)
        ax.set_ylabel(unit, fontsize=8)
        ax.tick_params(axis="y", labelsize=8)
        ax.axhline(0, color="black", linewidth=0.6)
        return
    merged = np.bincount(sensors.site_of, values) / np.bincount(sensors.site_of)
    if signed:  # two gradiometers could cancel, so a site shows its stronger one
        order = np.argsort(np.abs(values))
        merged[sensors.site_of[order]] = values[order]
    with mne.use_log_level("error"):
        image, _ = mne.viz.plot_topomap(
            merged,
            sensors.sites,
            axes=ax,
            show=False,
            contours=0,
            extrapolate="local",  # a spline overshoots far from any sensor
            sensors=len(merged) <= 70,
            cmap="RdBu_r" if signed else "Reds",
            vlim=(-limit if signed else 0, limit),
        )
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.1, 0.05, 0.8)))
    bar.locator = MaxNLocator(3, symmetric=signed)
    bar.ax.tick_params(labelsize=7)
    bar.set_label(unit, fontsize=8)
