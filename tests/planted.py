"""Data with known factors, and how well they came back."""

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import butter, sosfiltfilt


def sparse_factor(rng, length, rank):
    factor = rng.gamma(1, 1, (length, rank)) * (rng.random((length, rank)) < 0.6)
    factor[:rank] = np.eye(rank)  # a pure entry for each makes the factors unique
    return factor


def planted_matrix(n=300, m=24, rank=4, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    H = sparse_factor(rng, m, rank).T
    X = sparse_factor(rng, n, rank) @ H
    return X * rng.lognormal(0, noise, X.shape), H


def cosines(found, truth):
    a, b = (np.reshape(v, (len(v), -1)) / np.abs(v).max() for v in (found, truth))
    return a @ b.T / np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))


def worst_match(similarity):
    return similarity[linear_sum_assignment(-similarity)].min()


def comodulated(n_epochs, seed, n_channels=12):
    """Mix band-limited sources at 100 Hz; the first one's power follows a target."""
    rng = np.random.default_rng(seed)
    target, shape = rng.normal(size=n_epochs), (n_epochs, n_channels, 300)
    sos = butter(4, [9, 13], "bandpass", fs=100, output="sos")
    logs = 0.8 * rng.normal(size=shape[:2])
    logs[:, 0] = 0.8 * target
    sources = np.exp(logs / 2)[..., None] * sosfiltfilt(sos, rng.normal(size=shape))
    mixed = rng.normal(size=(n_channels, n_channels)) @ sources
    return mixed + 0.2 * rng.normal(size=shape), target


def planted_burst(y, seed, size=4.0, sizes=None):
    """Make 3 s of noise at 64 Hz, with a rhythm of 10.5 Hz from exactly 1 to 2 s.

    The rhythm has this size in class 1 and is absent in class 0, unless ``sizes`` gives
    one for each epoch.
    """
    rng = np.random.default_rng(seed)
    if sizes is None:
        sizes = size * y
    times = np.arange(192) / 64
    phases = rng.uniform(0, 2 * np.pi, (len(y), 1))
    rhythm = np.sin(2 * np.pi * 10.5 * times + phases)
    # The rhythm swells and fades, as a sudden step would show in every band.
    envelope = np.sin(np.pi * np.clip(times - 1, 0, 1)) ** 2
    sources = rng.normal(size=(len(y), 4, len(times)))
    sources[:, 0] += sizes[:, None] * envelope * rhythm
    mixing = np.eye(4) + 0.3 * rng.normal(size=(4, 4))

    events = np.column_stack([400 * np.arange(len(y)), 0 * y, y + 1])
    info = mne.create_info(4, 64.0, "eeg")
    return mne.EpochsArray(1e-5 * mixing @ sources, info, events, verbose="error")
