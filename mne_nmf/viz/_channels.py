"""Values over channels: a topomap if the sensors allow it, else bars."""

import math
from dataclasses import dataclass

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._signal.spatial import placed
from .._typing import Array
from ._figure import literal

_MAPPED_TYPES = ("eeg", "csd", "mag", "grad")
_MIN_SITES = 8  # Fewer positions than this do not make a map.
# A map leaves out the sensors without a position, so this share must have one.
_MIN_PLACED_SHARE = 0.9
_MAX_MARKED_SITES = 70  # The dots of more sensors would hide the map.
_MAX_LABELS = 12  # More names under the bars would overlap.
_MAX_LETTERS = 14  # Names with more letters in all are turned on their side.
_BLUE = "#2166ac"
_RED = "#b2182b"


@dataclass(frozen=True)
class Sensors:
    """The channels of one type, and where to draw them.

    A site is a position on the head. Two planar gradiometers share one site.
    Without ``sites``, the channels are drawn as bars.
    """

    kind: str  # The channel type, or "" if the data has only one.
    rows: Array  # The indices of these channels in the data.
    names: list[str]  # The labels of the bars.
    sites: mne.Info | None = None  # One channel for each site.
    site_of: Array | None = None  # For each of the rows, the index of its site.


def sensor_groups(info: mne.Info | None, n_channels: int) -> list[Sensors]:
    """Split channels by type and find their positions."""
    if info is None:
        numbers = [str(channel) for channel in range(n_channels)]
        return [Sensors("", np.arange(n_channels), numbers)]
    types = np.array(info.get_channel_types())
    # Unlike a set, a dict keeps the types in the order in which they appear.
    kinds = list(dict.fromkeys(types.tolist()))
    groups = []
    for kind in kinds:
        label = kind if len(kinds) > 1 else ""
        rows = np.flatnonzero(types == kind)
        placed_rows, positions = placed(info, rows)
        sites, site_of = _find_sites(info, placed_rows, positions, kind)
        too_few_placed = len(placed_rows) < _MIN_PLACED_SHARE * len(rows)
        if sites is None or too_few_placed:
            names = [info["ch_names"][row] for row in rows]
            groups.append(Sensors(label, rows, names))
        else:
            groups.append(Sensors(label, placed_rows, [], sites, site_of))
    return groups


def _find_sites(
    info: mne.Info, rows: Array, positions: Array, kind: str
) -> tuple[mne.Info | None, Array | None]:
    """Return the sites and the site of each row, or None twice if there is no map."""
    if len(rows) < _MIN_SITES or kind not in _MAPPED_TYPES:
        return None, None
    # Positions are in metres. Those that agree to 0.1 mm are one site.
    _, first_at_site, site_of = np.unique(
        positions.round(4), axis=0, return_index=True, return_inverse=True
    )
    if len(first_at_site) < _MIN_SITES:
        return None, None
    sites = mne.pick_info(info, rows[first_at_site], verbose="error")
    if kind == "grad":
        # MNE draws a pair of gradiometers by its root mean square, which loses the
        # sign. It draws magnetometers as they are, so the sites are given that type.
        new_types = dict.fromkeys(sites["ch_names"], "mag")
        sites.set_channel_types(new_types, on_unit_change="ignore")
    return sites, site_of.ravel()


def draw_channels(
    ax: Axes, values: Array, sensors: Sensors, limit: float, signed: bool, unit: str
) -> None:
    """Draw one value a channel, on a scale that ends at ``limit``.

    Signed values get a scale centred on zero, and others one that starts at zero.
    """
    values = values[sensors.rows]
    if limit == 0:
        # All values are zero, but a scale needs some extent.
        limit = 1.0
    if sensors.sites is None or sensors.site_of is None:
        _draw_bars(ax, values, sensors.names, limit, signed, unit)
    else:
        site_values = _one_value_per_site(values, sensors.site_of, signed)
        _draw_topomap(ax, site_values, sensors.sites, limit, signed, unit)


def _draw_bars(
    ax: Axes, values: Array, names: list[str], limit: float, signed: bool, unit: str
) -> None:
    """Draw a bar for each channel: red if it is positive, blue if negative."""
    colors = np.where(values < 0, _BLUE, _RED)
    ax.bar(np.arange(len(values)), values, color=colors.tolist())

    step = math.ceil(len(values) / _MAX_LABELS)
    labelled = np.arange(0, len(values), step)
    labels = [literal(names[index]) for index in labelled]
    n_letters = sum(len(label) for label in labels)
    rotation = 90 if n_letters > _MAX_LETTERS else 0
    ax.set_xticks(labelled, labels, rotation=rotation, fontsize=8)

    top = 1.05 * limit
    if signed:
        ax.set_ylim(-top, top)
    else:
        ax.set_ylim(0, top)
    ax.set_ylabel(unit, fontsize=8)
    ax.tick_params(axis="y", labelsize=8)
    ax.axhline(0, color="black", linewidth=0.6)


def _one_value_per_site(values: Array, site_of: Array, signed: bool) -> Array:
    """Merge the values of the channels that share a site."""
    channels_per_site = np.bincount(site_of)
    if not signed:
        return np.bincount(site_of, weights=values) / channels_per_site
    # Two gradiometers of opposite sign would cancel in a mean, so a site shows its
    # stronger one. That one is written last, over the weaker.
    site_values = np.zeros(len(channels_per_site))
    for channel in np.argsort(np.abs(values)):
        site_values[site_of[channel]] = values[channel]
    return site_values


def _draw_topomap(
    ax: Axes, values: Array, sites: mne.Info, limit: float, signed: bool, unit: str
) -> None:
    """Draw one value a site on the head, with a colour bar beside it."""
    if signed:
        colormap = "RdBu_r"
        lowest = -limit
    else:
        colormap = "Reds"
        lowest = 0
    with mne.use_log_level("error"):
        image, _ = mne.viz.plot_topomap(
            values,
            sites,
            axes=ax,
            show=False,
            contours=0,
            # Far from any sensor the interpolation overshoots, so it is not drawn.
            extrapolate="local",
            sensors=len(values) <= _MAX_MARKED_SITES,
            cmap=colormap,
            vlim=(lowest, limit),
        )
    colorbar_axes = ax.inset_axes((1.04, 0.1, 0.05, 0.8))
    colorbar = ax.figure.colorbar(image, cax=colorbar_axes)
    colorbar.locator = MaxNLocator(3, symmetric=signed)
    colorbar.ax.tick_params(labelsize=7)
    colorbar.set_label(unit, fontsize=8)
