"""How two recordings of the same channels were prepared differently."""

from collections.abc import Hashable
from typing import Any

import mne
import numpy as np

from .._typing import Array
from .channels import listed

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
    for proj in info["projs"]:
        columns = dict(
            zip(proj["data"]["col_names"], np.transpose(proj["data"]["data"]))
        )
        if proj["active"] and any(name in columns for name in names):
            absent = np.zeros(proj["data"]["nrow"])
            found.append(
                (proj["desc"], np.array([columns.get(n, absent) for n in names]))
            )
    return found


def _same_span(a: Array, b: Array) -> bool:
    return np.allclose(
        a @ np.linalg.pinv(a, 1e-4), b @ np.linalg.pinv(b, 1e-4), atol=1e-3
    )


def _band(info: mne.Info) -> tuple[float, float]:
    """Return the cut-offs. A low-pass at the Nyquist frequency is none."""
    return info["highpass"], min(info["lowpass"], info["sfreq"] / 2)


def differences(new: mne.Info, old: mne.Info, *, vectors: bool) -> list[str]:
    """Describe what changes the meaning of the channels of ``old``, the new first.

    Without ``vectors``, projectors go by name, as each person has their own.
    """
    if fingerprint(new) == fingerprint(old) and not (vectors and old["projs"]):
        return []
    names, found = old["ch_names"], []

    def note(what: str, now: Any, before: Any) -> None:
        if now != before:
            found.append(f"{what} ({now} against {before})")

    types = old.get_channel_types()
    new_types = dict(zip(new["ch_names"], new.get_channel_types()))
    if changed := [(n, t) for n, t in zip(names, types) if new_types[n] != t]:
        (name, before), others = changed[0], listed([n for n, _ in changed], 4)
        note(f"the channel type of {others}", new_types[name], before)
    ours, theirs = (_projectors(info, names) for info in (new, old))
    spans = [np.hstack([v for _, v in side]) for side in (ours, theirs) if side]
    if not (len(spans) == 2 and _same_span(*spans)):
        descs = [sorted(desc for desc, _ in side) for side in (ours, theirs)]
        if len(ours) != len(theirs) or vectors and descs[0] != descs[1]:
            note("the active projectors", *descs)
        elif vectors and ours:
            found.append(f"the vectors of the projectors {descs[0]}")
    if {"mag", "grad"} & set(types) and {"mag", "grad"} & set(new_types.values()):
        note("the compensation grade", new.compensation_grade, old.compensation_grade)
    if "eeg" in types and not changed:
        kinds = [
            "re-referenced" if i["custom_ref_applied"] else "as recorded"
            for i in (new, old)
        ]
        note("the EEG reference", *kinds)
    same_rate = np.isclose(new["sfreq"], old["sfreq"], rtol=1e-3)
    if same_rate and not np.allclose(_band(new), _band(old), rtol=_SAME_FILTER, atol=0):
        note("the filters", *("{:g}-{:g} Hz".format(*_band(i)) for i in (new, old)))
    return found
