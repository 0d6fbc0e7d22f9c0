"""Simulated motor imagery with a known ground truth."""

from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.utils import Bunch

from .._input.checks import check_integer, check_number, check_option
from .._input.memory import require_memory
from .._runtime import make_rng
from .._typing import Array, Seed
from ._objects import eeg_info, make_epochs

_CHANNELS = "Fz FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4 P3 Pz P4 Oz".split()
# Each class, and the electrode over the cortex that it desynchronizes.
_TASKS = {"left": "C4", "right": "C3", "feet": "Cz", "rest": None}
_BANDS = {"mu": (11.0, 1.2, 5e-6), "beta": (21.0, 2.5, 2.5e-6)}  # Hz, Hz, volts RMS
_BACKGROUND = 8e-6  # volts RMS of the 1/f noise in a channel
_SENSOR_NOISE = 1.5e-6


def _positions(names: list[str]) -> Array:
    return np.array([ch["loc"][:3] for ch in eeg_info(names, 1.0)["chs"]])


def _spread(sensors: Array, sources: Array) -> Array:
    """Let each source fall off over about 4 cm: (n_sources, n_channels)."""
    distance = np.linalg.norm(sources[:, None] - sensors, axis=2)
    return 1 / (1 + (distance / 0.04) ** 2) ** 1.5


def _noise(rng: np.random.Generator, shape: tuple[int, ...], gain: Array) -> Array:
    """Draw noise of unit variance with the amplitude spectrum ``gain``."""
    spectrum = np.fft.rfft(rng.standard_normal(shape)) * gain
    return np.fft.irfft(spectrum, shape[-1]) / np.sqrt(np.mean(gain**2))


def simulate_motor_imagery(
    n_epochs: int = 100,
    *,
    n_classes: int = 2,
    ch_names: list[str] | None = None,
    sfreq: float = 128.0,
    depth: float = 0.3,
    return_truth: bool = False,
    random_state: Seed = None,
) -> Any:
    """Simulate EEG in which imagined movements weaken the mu and beta rhythms.

    Sources under C3, Cz and C4 each have a mu and a beta rhythm, whose strength
    varies from trial to trial. They are mixed with occipital alpha, spatially
    correlated 1/f noise and sensor noise. In a tenth of the trials the person does
    not respond, so no decoder is perfect. Each seed is another person, with slightly
    different peak frequencies and source positions.

    Parameters
    ----------
    n_epochs : int
        Number of trials, shared evenly among the classes in random order.
    n_classes : 2 | 3 | 4
        The first of ``left`` (1), ``right`` (2), ``feet`` (3) and ``rest`` (4).
    ch_names : list of str | None
        Electrodes of the 10-05 system. None takes 18 around the motor cortex.
    sfreq : float
        Sampling rate in Hz, at least 64.
    depth : float
        From 0 to 1: the typical loss of amplitude from 0.5 to 3.5 s after the cue.
    return_truth : bool
        Whether to return the ground truth too.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed.

    Returns
    -------
    epochs : mne.EpochsArray, shape (n_epochs, n_channels, n_times)
        From -1 to 4 s around the cue, in volts, with a montage.
    truth : sklearn.utils.Bunch
        Only with ``return_truth``. For the six motor sources: ``names``, ``freqs``
        (6,) in Hz, ``patterns`` (6, n_channels), ``sources`` (n_epochs, 6, n_times)
        in volts, and ``envelopes`` of the same shape, 1 at rest.
    """
    check_option("n_classes", n_classes, (2, 3, 4))
    check_integer("n_epochs", n_epochs, n_classes)
    check_number("sfreq", sfreq, 64)
    check_number("depth", depth, 0, 1)
    rng = make_rng(random_state)
    names = _CHANNELS if ch_names is None else list(ch_names)
    sensors, sites = _positions(names), ["C3", "Cz", "C4"]
    require_memory(
        20 * n_epochs * sfreq * (len(names) + 6), "n_epochs * sfreq", n_epochs * sfreq
    )
    times = np.arange(-round(sfreq), round(4 * sfreq) + 1) / sfreq
    freqs = np.fft.rfftfreq(len(times), 1 / sfreq)
    labels = rng.permutation(np.arange(n_epochs) % n_classes)

    def rhythm(peak: float, width: float, volts: float) -> Array:
        gain = np.exp(-0.5 * ((freqs - peak) / width) ** 2)
        strength = volts * rng.lognormal(0, 0.12, (n_epochs, 1))
        return strength * _noise(rng, (n_epochs, len(times)), gain)

    course = expit((times - 0.4) / 0.1) * expit((3.6 - times) / 0.15)
    drop = np.clip(depth * rng.normal(1.1, 0.25, n_epochs), 0, 1)
    drop *= rng.random(n_epochs) > 0.1
    target, shift = np.array(list(_TASKS.values()))[labels], rng.uniform(0.92, 1.08)
    rows = [(site, band) for site in sites for band in _BANDS]
    peaks = np.array([_BANDS[band][0] * shift for _, band in rows])
    envelopes = np.stack(
        [1 - np.outer(drop * (target == site), course) for site, _ in rows], axis=1
    )
    sources = envelopes * np.stack(
        [rhythm(peak, *_BANDS[band][1:]) for peak, (_, band) in zip(peaks, rows)],
        axis=1,
    )
    centres = _positions(sites) + rng.normal(0, 0.005, (3, 3))
    patterns = np.repeat(_spread(sensors, centres), len(_BANDS), axis=0)
    data = patterns.T @ sources
    data += (
        _spread(sensors, _positions(["POz"])).T * rhythm(10 * shift, 1, 8e-6)[:, None]
    )
    mixing = _spread(sensors, sensors)
    mixing *= _BACKGROUND / np.linalg.norm(mixing, axis=0)
    data += mixing.T @ _noise(rng, data.shape, np.maximum(freqs, 1.0) ** -0.5)
    data += _SENSOR_NOISE * rng.standard_normal(data.shape)
    event_id = dict(zip(_TASKS, range(1, n_classes + 1)))
    epochs = make_epochs(data, eeg_info(names, sfreq), labels + 1, times[0], event_id)
    if not return_truth:
        return epochs
    return epochs, Bunch(
        names=[f"{site} {band}" for site, band in rows],
        freqs=peaks,
        patterns=patterns,
        sources=sources,
        envelopes=envelopes,
    )
