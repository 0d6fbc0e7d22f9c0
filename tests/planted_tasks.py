"""Small tasks, each of which only one kind of evidence can solve."""

import mne
import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt

N_CHANNELS = 6


def shuffled_classes(n_epochs, n_classes, seed):
    """Give equally many of each class in every stretch, in a random order."""
    rng = np.random.default_rng(seed)
    rounds = np.tile(np.arange(n_classes), (n_epochs // n_classes, 1))
    return rng.permuted(rounds, axis=1).ravel()


def as_epochs(X, sfreq, y=None, types="eeg"):
    """Make Epochs of signals in microvolts, with the events y + 1."""
    info = mne.create_info(X.shape[1], float(sfreq), types)
    codes = np.ones(len(X), int) if y is None else y + 1
    events = np.column_stack([2 * X.shape[2] * np.arange(len(X)), 0 * codes, codes])
    return mne.EpochsArray(1e-6 * X, info, events, verbose="error")


def weak_source(sizes, seed=0, band=(9, 13)):
    """Hide a rhythm with these sizes under a background that is far larger.

    The background has one source fewer than there are channels, so one spatial filter
    cancels it. There are more channels than sources are sought without labels. The
    epochs last 2 s at 64 Hz.
    """
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(len(sizes), 26, 128))
    sos = butter(4, band, "bandpass", fs=64, output="sos")
    rhythm = sizes[:, None] * sosfiltfilt(sos, sources[:, 0])
    sources[:, 0] = 0.03 * (rhythm + 0.1 * rng.normal(size=rhythm.shape))
    mixing, _ = np.linalg.qr(rng.normal(size=(26, 26)))
    return mixing @ sources


def background(n_epochs, n_times, seed, n_channels=N_CHANNELS):
    """Make noise that, like EEG, is mostly slow and shared between the channels."""
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(n_epochs, n_channels, n_times))
    slow = lfilter([1], [1, -0.9], white)
    mixing = np.eye(n_channels) + 0.3 * rng.normal(size=(n_channels, n_channels))
    return mixing @ slow


def coded_flicker(y, seed=0, size=0.4):
    """Give each class a random code of its own at channel 2, for 1.5 s at 100 Hz."""
    codes = np.random.default_rng(100).choice([-1, 1], size=(y.max() + 1, 150))
    X = background(len(y), 150, seed)
    X[:, 2] += size * codes[y]
    return X


def rhythm(sizes, freq, sfreq, seconds, seed=0, n_channels=N_CHANNELS):
    """Add a rhythm with these sizes and a random phase to the first channel."""
    times = np.arange(round(seconds * sfreq)) / sfreq
    phases = np.random.default_rng(seed + 100).random((len(sizes), 1))
    X = background(len(sizes), len(times), seed, n_channels)
    X[:, 0] += sizes[:, None] * np.sin(2 * np.pi * (freq * times + phases))
    return X
