"""Known sources, added to the real EEG of PhysioNet's 64 channels."""

import functools

import mne
import numpy as np
from recordings import physionet_run
from scipy.signal import butter, sosfiltfilt

SFREQ = 160.0


@functools.lru_cache(1)
def _recording(subject):
    runs = [physionet_run(subject, run) for run in (4, 8, 12)]
    return np.hstack([raw.get_data(tmax=120) for raw in runs]), runs[0].info


def background(subject, n_epochs, seconds):
    """Cut six minutes into evenly spread epochs, which overlap if they must."""
    data, info = _recording(subject)
    length = round(seconds * SFREQ)
    starts = np.linspace(0, data.shape[1] - length, n_epochs).astype(int)
    return np.array([data[:, start : start + length] for start in starts]), info


def dipole_maps(info, n_dipoles, rng, radius=0.06):
    """Give the (dipoles, channels) fields of random dipoles in a spherical head."""
    directions = rng.normal(size=(n_dipoles, 3))
    directions[:, 2] = np.abs(directions[:, 2]) + 0.5
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    with mne.use_log_level("error"):
        head = mne.make_sphere_model((0, 0.015, 0.045), 0.095, info)
        places = {"rr": head["r0"] + radius * directions, "nn": directions}
        space = mne.setup_volume_source_space(pos=places)
        gains = mne.make_forward_solution(info, None, space, head)["sol"]["data"]
    gains = gains.reshape(-1, n_dipoles, 3)
    return np.einsum("cdo,do->dc", gains, rng.normal(size=(n_dipoles, 3)))


def add_rhythms(X, maps, band, amplitudes, rng, power=9.0):
    """Add band-limited noise with these (epochs, dipoles) amplitudes.

    At an amplitude of 1, a source has ``power`` times the power of the background in
    its band, behind the best spatial filter.
    """
    sos = butter(4, band, "bandpass", fs=SFREQ, output="sos")
    inside = sosfiltfilt(sos, X[::3])
    cov = np.mean(inside @ inside.swapaxes(1, 2), axis=0) / X.shape[2]
    gains = np.sqrt(power / np.sum(maps * np.linalg.solve(cov, maps.T).T, axis=1))
    noise = rng.normal(size=(*amplitudes.shape, 3 * X.shape[2]))
    sources = sosfiltfilt(sos, noise)[..., X.shape[2] : 2 * X.shape[2]]
    sources *= amplitudes[..., None] / sources.std()
    return X + (gains[:, None] * maps).T @ sources


def as_epochs(X, y, info):
    events = np.column_stack([1000 * np.arange(len(y)), 0 * y, y])
    return mne.EpochsArray(X, info, events, verbose="error")


def weak_sources(subject, band, factor=0.6, radius=0.06):
    """Give 400 and 140 epochs of 1.3 s, whose class scales one of two dipoles."""
    rng = np.random.default_rng([subject, int(band[0])])
    X, info = background(subject, 540, 1.3)
    y = rng.permutation(540) % 2
    amplitudes = np.where(np.eye(2)[y], factor, 1.0)
    X = add_rhythms(X, dipole_maps(info, 2, rng, radius), band, amplitudes, rng)
    epochs = as_epochs(X, y, info)
    return epochs[:400], epochs[400:]


def following_source(subject, band, n_epochs=300):
    """Give epochs of 2 s, and a target that the log power of one dipole follows."""
    rng = np.random.default_rng([subject, int(band[0])])
    X, info = background(subject, n_epochs, 2.0)
    target = rng.normal(size=n_epochs)
    amplitudes = np.exp(0.4 * target)[:, None]
    X = add_rhythms(X, dipole_maps(info, 1, rng), band, amplitudes, rng)
    return as_epochs(X, np.ones(n_epochs, int), info), target


def phase_coded(subject, n_classes=32, size=0.25):
    """Give 4 and 2 repeats of flicker at 8 to 15 Hz, each at four phases, for 1 s.

    Only the eight occipital channels are kept. The response has three harmonics, and
    ``size`` times the standard deviation of the background.
    """
    rng = np.random.default_rng(subject)
    X, info = background(subject, 6 * n_classes, 1.0)
    names = ["PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2"]
    rows = [info["ch_names"].index(name) for name in names]
    X = X[:, rows] - X[:, rows].mean(axis=2, keepdims=True)
    y = np.concatenate([rng.permutation(n_classes) for _ in range(6)])
    times = np.arange(X.shape[2]) / SFREQ
    angles = 2 * np.pi * ((8 + y[:, None] // 4) * times + y[:, None] % 4 / 4)
    wave = sum(np.sin(k * angles + k) / k**1.5 for k in (1, 2, 3))
    field = np.array([0.4, 0.6, 0.8, 0.6, 0.4, 0.9, 1.0, 0.9])[:, None]
    X = X + size * X.std() * field * wave[:, None]
    epochs = as_epochs(X, y, mne.pick_info(info, rows))
    return epochs[: 4 * n_classes], epochs[4 * n_classes :]
