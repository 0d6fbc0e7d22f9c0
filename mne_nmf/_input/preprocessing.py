"""How two recordings of the same channels were prepared differently."""

from collections.abc import Hashable
from typing import Any

import mne
import numpy as np

from .._channels import listed
from .._typing import Array

_SAME_FILTER = 0.05  # relative difference of two cut-offs


def fingerprint(info: mne.Info) -> Hashable:
    """Summarize, quickly, all that :func:`differences` reads but for the vectors."""
    return (
        frozenset(
            (ch["ch_name"], ch["kind"], ch["coil_type"], ch["unit"])
            for ch in info["chs"]
        ),
        tuple(proj["desc"] for proj in info["projs"] if proj["active"]),
        tuple(info[key] for key in ("custom_ref_applied", "highpass", "lowpass")),
    )


def _projectors(info: mne.Info, names: list[str]) -> list[tuple[str, Array]]:
    """Find the active projectors that touch these channels, with their vectors."""
    found = []
    for projector in info["projs"]:
        matrix = projector["data"]
        weights = dict(zip(matrix["col_names"], np.transpose(matrix["data"])))
        if projector["active"] and any(name in weights for name in names):
            zeros = np.zeros(matrix["nrow"])
            vectors = np.array([weights.get(name, zeros) for name in names])
            found.append((projector["desc"], vectors))
    return found


def _band(info: mne.Info) -> tuple[float, float]:
    """Return the cut-offs. A low-pass at the Nyquist frequency is none."""
    return info["highpass"], min(info["lowpass"], info["sfreq"] / 2)


def _projection(projectors: list[tuple[str, Array]]) -> Array:
    """Return the matrix that projects onto what the projectors remove."""
    stacked = np.hstack([vectors for _, vectors in projectors])
    return stacked @ np.linalg.pinv(stacked, 1e-4)


def _contrast(what: str, now: Any, before: Any) -> list[str]:
    """Describe a setting if it has changed."""
    if now == before:
        return []
    return [f"{what} ({now} against {before})"]


def _projector_differences(new: mne.Info, old: mne.Info, vectors: bool) -> list[str]:
    """Describe how the active projectors differ, unless they remove the same."""
    new_projectors = _projectors(new, old["ch_names"])
    old_projectors = _projectors(old, old["ch_names"])
    if new_projectors and old_projectors:
        new_projection = _projection(new_projectors)
        if np.allclose(new_projection, _projection(old_projectors), atol=1e-3):
            return []

    new_names = sorted(name for name, _ in new_projectors)
    old_names = sorted(name for name, _ in old_projectors)
    if len(new_names) != len(old_names) or (vectors and new_names != old_names):
        return _contrast("the active projectors", new_names, old_names)
    if vectors and new_names:
        return [f"the vectors of the projectors {new_names}"]
    return []


def _reference(info: mne.Info) -> str:
    """Describe the EEG reference."""
    if info["custom_ref_applied"]:
        return "re-referenced"
    return "as recorded"


def differences(new: mne.Info, old: mne.Info, *, vectors: bool) -> list[str]:
    """Describe what changes the meaning of the channels of ``old``, the new first.

    Without ``vectors``, projectors are only counted, as each person has their own.
    """
    compare_vectors = vectors and old["projs"]
    if fingerprint(new) == fingerprint(old) and not compare_vectors:
        return []
    found = []

    old_types = dict(zip(old["ch_names"], old.get_channel_types()))
    new_types = dict(zip(new["ch_names"], new.get_channel_types()))
    retyped = [name for name in old_types if new_types[name] != old_types[name]]
    if retyped:
        what = f"the channel type of {listed(retyped, 4)}"
        found += _contrast(what, new_types[retyped[0]], old_types[retyped[0]])

    found += _projector_differences(new, old, vectors)

    meg = {"mag", "grad"}
    if meg & set(old_types.values()) and meg & set(new_types.values()):
        what = "the compensation grade"
        found += _contrast(what, new.compensation_grade, old.compensation_grade)

    if "eeg" in old_types.values() and not retyped:
        found += _contrast("the EEG reference", _reference(new), _reference(old))

    same_rate = np.isclose(new["sfreq"], old["sfreq"], rtol=1e-3)
    if same_rate and not np.allclose(_band(new), _band(old), rtol=_SAME_FILTER, atol=0):
        new_band = "{:g}-{:g} Hz".format(*_band(new))
        old_band = "{:g}-{:g} Hz".format(*_band(old))
        found += _contrast("the filters", new_band, old_band)
    return found
