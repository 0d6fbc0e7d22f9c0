"""Simulated motor imagery with a known ground truth."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.utils import Bunch

from .._input.checks import check_integer, check_number, check_option
from .._input.memory import require_memory
from .._runtime import make_rng
from .._typing import Array, Seed
from ._objects import eeg_info, make_epochs


class _Rhythm(NamedTuple):
    """Noise with a bell-shaped spectrum."""

    peak: float  # In Hz.
    width: float  # The standard deviation of the bell, in Hz.
    volts: float  # The root mean square.


_CHANNELS = "Fz FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4 P3 Pz P4 Oz".split()
_MOTOR_SITES = ["C3", "Cz", "C4"]
# Each class, and the electrode over the cortex whose rhythms it weakens.
_TASKS = {"left": "C4", "right": "C3", "feet": "Cz", "rest": None}
_MOTOR_RHYTHMS = {
    "mu": _Rhythm(peak=11.0, width=1.2, volts=5e-6),
    "beta": _Rhythm(peak=21.0, width=2.5, volts=2.5e-6),
}
_OCCIPITAL_ALPHA = _Rhythm(peak=10.0, width=1.0, volts=8e-6)
_BACKGROUND_VOLTS = 8e-6  # The root mean square of the 1/f noise in a channel.
_SENSOR_NOISE_VOLTS = 1.5e-6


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

    See Also
    --------
    load_graz : A real recording of imagined hand movements.

    Examples
    --------
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, random_state=0)
    >>> epochs.get_data().shape  # epochs, channels, times
    (20, 18, 641)
    >>> epochs.event_id
    {'left': 1, 'right': 2}

    The ground truth tells what a method should find:

    >>> epochs, truth = simulate_motor_imagery(20, return_truth=True, random_state=0)
    >>> truth.names
    ['C3 mu', 'C3 beta', 'Cz mu', 'Cz beta', 'C4 mu', 'C4 beta']
    """
    check_option("n_classes", n_classes, (2, 3, 4))
    check_integer("n_epochs", n_epochs, n_classes)
    check_number("sfreq", sfreq, 64)
    check_number("depth", depth, 0, 1)
    rng = make_rng(random_state)
    names = _CHANNELS if ch_names is None else list(ch_names)
    sensors = _positions(names)
    # Each channel and source lasts 5 s, and about four copies are held at once.
    n_sources = len(_MOTOR_SITES) * len(_MOTOR_RHYTHMS)
    n_values = 20 * n_epochs * sfreq * (len(names) + n_sources)
    require_memory(n_values, "n_epochs * sfreq", n_epochs * sfreq)
    times = np.arange(-round(sfreq), round(4 * sfreq) + 1) / sfreq
    freqs = np.fft.rfftfreq(len(times), 1 / sfreq)
    trials_shape = (n_epochs, len(times))

    # Draw the task of each trial, and how much it weakens the rhythms.
    labels = rng.permutation(np.arange(n_epochs) % n_classes)
    active_sites = np.array(list(_TASKS.values()))[labels]
    depths = np.clip(depth * rng.normal(1.1, 0.25, n_epochs), 0, 1)
    responds = rng.random(n_epochs) > 0.1
    depths = np.where(responds, depths, 0.0)
    # The response sets in smoothly around 0.4 s, and fades around 3.6 s.
    response = expit((times - 0.4) / 0.1) * expit((3.6 - times) / 0.15)
    # All of this person's rhythms are a little faster or slower than is typical.
    speed = rng.uniform(0.92, 1.08)

    # Each motor site has both rhythms, which weaken in the trials of its own task.
    source_names = []
    peaks = []
    envelope_list = []
    source_list = []
    for site in _MOTOR_SITES:
        depths_at_site = np.where(active_sites == site, depths, 0.0)
        envelope = 1 - np.outer(depths_at_site, response)
        for band, rhythm in _MOTOR_RHYTHMS.items():
            waves = _draw_rhythm(rng, rhythm, speed, freqs, trials_shape)
            source_names.append(f"{site} {band}")
            peaks.append(rhythm.peak * speed)
            envelope_list.append(envelope)
            source_list.append(envelope * waves)
    sources = np.stack(source_list, axis=1)
    del source_list  # The stack is a copy, so this memory can be freed.

    # Project the sources to the sensors. Each lies about 5 mm off its electrode.
    offsets = rng.normal(0, 0.005, (len(_MOTOR_SITES), 3))
    site_patterns = _patterns(sensors, _positions(_MOTOR_SITES) + offsets)
    patterns = np.repeat(site_patterns, len(_MOTOR_RHYTHMS), axis=0)
    data = patterns.T @ sources

    # Add an occipital alpha rhythm, which has nothing to do with the task.
    alpha_pattern = _patterns(sensors, _positions(["POz"]))
    alpha = _draw_rhythm(rng, _OCCIPITAL_ALPHA, speed, freqs, trials_shape)
    data += alpha_pattern.T * alpha[:, None]

    # Add 1/f noise from a source under each sensor, so that neighbours correlate.
    mixing = _patterns(sensors, sensors)
    mixing *= _BACKGROUND_VOLTS / np.linalg.norm(mixing, axis=0)
    one_over_f_amplitudes = np.maximum(freqs, 1.0) ** -0.5
    data += mixing.T @ _draw_noise(rng, data.shape, one_over_f_amplitudes)

    # Add the white noise of the sensors themselves.
    data += _SENSOR_NOISE_VOLTS * rng.standard_normal(data.shape)

    # The event codes start at 1.
    event_id = dict(zip(_TASKS, range(1, n_classes + 1)))
    epochs = make_epochs(data, eeg_info(names, sfreq), labels + 1, times[0], event_id)
    if not return_truth:
        return epochs
    truth = Bunch(
        names=source_names,
        freqs=np.array(peaks),
        patterns=patterns,
        sources=sources,
        envelopes=np.stack(envelope_list, axis=1),
    )
    return epochs, truth


def _positions(names: list[str]) -> Array:
    """Return the positions of electrodes in metres, as (n_electrodes, 3)."""
    channels = eeg_info(names, sfreq=1.0)["chs"]
    return np.array([channel["loc"][:3] for channel in channels])


def _patterns(sensors: Array, sources: Array) -> Array:
    """Let each source fall off over about 4 cm: (n_sources, n_channels)."""
    distances = np.linalg.norm(sources[:, None] - sensors, axis=2)
    return 1 / (1 + (distances / 0.04) ** 2) ** 1.5


def _draw_noise(
    rng: np.random.Generator, shape: tuple[int, ...], amplitudes: Array
) -> Array:
    """Draw noise of unit variance whose spectrum has the form of ``amplitudes``."""
    spectrum = np.fft.rfft(rng.standard_normal(shape)) * amplitudes
    noise = np.fft.irfft(spectrum, n=shape[-1])
    return noise / np.sqrt(np.mean(amplitudes**2))


def _draw_rhythm(
    rng: np.random.Generator,
    rhythm: _Rhythm,
    speed: float,
    freqs: Array,
    shape: tuple[int, int],
) -> Array:
    """Draw (n_epochs, n_times) of a rhythm whose strength varies between trials."""
    peak = rhythm.peak * speed
    bell = np.exp(-0.5 * ((freqs - peak) / rhythm.width) ** 2)
    n_epochs = shape[0]
    strengths = rhythm.volts * rng.lognormal(0, 0.12, (n_epochs, 1))
    return strengths * _draw_noise(rng, shape, bell)
