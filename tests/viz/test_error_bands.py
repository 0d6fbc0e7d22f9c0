"""The bands around class means cover the true mean, whatever the design."""

import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats

from mne_nmf import GroupNMF, SpectralNMF
from mne_nmf._input.axes import Axes
from mne_nmf._summaries import class_courses

# Each component is another experiment, so one call measures the coverage.
N_EXPERIMENTS = 1000


def noise(rng, n_epochs):
    return rng.standard_normal((n_epochs, N_EXPERIMENTS, 1))


def overlapping_noise(rng, n_epochs, length=16):
    steps = noise(rng, n_epochs + length - 1)
    return sliding_window_view(steps, length, axis=0).mean(axis=-1)


def coverage(courses):
    """Give the share of the intervals that hold the true mean, which is zero."""
    return np.mean(np.abs(courses.mean) <= courses.margin)


def student(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def events_of(labels):
    onsets = 32 * np.arange(len(labels))
    return np.column_stack([onsets, np.zeros_like(onsets), labels])


@pytest.mark.parametrize("block_effect", [0, 1])
def test_long_blocks_of_overlapping_epochs_are_covered(block_effect):
    rng = np.random.default_rng(0)
    lengths = rng.integers(60, 140, 12)
    labels = np.repeat(np.arange(12) % 3, lengths)
    levels = np.repeat(noise(rng, 12), lengths, axis=0)
    values = overlapping_noise(rng, len(labels)) + block_effect * levels
    assert 0.93 < coverage(class_courses(values, labels, Axes())) < 0.97


def test_several_windows_of_each_random_trial_are_covered():
    rng = np.random.default_rng(0)
    labels = np.repeat(rng.integers(2, size=60), 4)
    values = np.repeat(noise(rng, 60), 4, axis=0) + 0.3 * noise(rng, 240)
    assert 0.93 < coverage(class_courses(values, labels, Axes())) < 0.97


@pytest.mark.parametrize("labels", [None, np.repeat([0, 1], 500)])
def test_one_long_run_of_overlapping_epochs_is_covered(labels):
    values = overlapping_noise(np.random.default_rng(0), 1000)
    assert 0.92 < coverage(class_courses(values, labels, Axes())) < 0.97


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.85, 0.15), (0.25,) * 4])
@pytest.mark.parametrize("n_epochs", [40, 600])
def test_randomised_trials_get_students_interval(shares, n_epochs):
    rng = np.random.default_rng(0)
    counts = np.rint(n_epochs * np.array(shares)).astype(int)
    for _ in range(20):
        labels = rng.permutation(np.repeat(range(len(shares)), counts))
        values = rng.standard_normal((n_epochs, 2, 3))
        courses = class_courses(values, labels, Axes(events=events_of(labels)))
        assert_allclose(courses.margin[1], student(values[labels == 1]))


def test_independent_trials_sorted_by_class_or_unlabelled_count_singly():
    values = np.random.default_rng(0).standard_normal((80, 2, 3))
    sorted_by_class = class_courses(values, np.repeat([0, 1], 40), Axes())
    assert_allclose(sorted_by_class.margin[0], student(values[:40]))
    assert_allclose(class_courses(values, None, Axes()).margin[0], student(values))


def test_events_show_the_blocks_of_shuffled_epochs():
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(8) % 2, 20)
    values = rng.standard_normal((160, 2, 3))
    order = rng.permutation(160)
    axes = Axes(events=events_of(labels)[order])
    courses = class_courses(values[order], labels[order], axes)
    block_means = values.reshape(8, 20, 2, 3).mean(axis=1)
    assert_allclose(courses.margin[0], student(block_means[::2]))


def test_a_new_recording_starts_a_new_block():
    values = np.random.default_rng(0).standard_normal((120, 2, 3))
    axes = Axes(items=np.repeat(range(6), 20))
    courses = class_courses(values, np.repeat([0, 1], 60), axes)
    block_means = values.reshape(6, 20, 2, 3).mean(axis=1)
    assert_allclose(courses.margin[0], student(block_means[:3]))


@pytest.mark.parametrize("factorization", [SpectralNMF, GroupNMF])
def test_the_figure_counts_blocks(factorization):
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(8) % 2 + 1, 30)
    levels = np.repeat(rng.uniform(1, 3, 8), 30)
    data = levels[:, None, None] * rng.uniform(0.9, 1.1, (240, 2, 5))
    info = mne.create_info(["C3", "C4"], 100.0, "eeg")
    spectra = mne.time_frequency.EpochsSpectrumArray(
        data, info, np.arange(8.0, 13.0), events_of(labels), {"a": 1, "b": 2}
    )
    # A group model draws a sample of the epochs, and from arrays it has no events.
    inst = [data, data] if factorization is GroupNMF else spectra
    y = [labels, labels] if factorization is GroupNMF else None
    options = {"n_individual": 0} if factorization is GroupNMF else {}
    model = factorization(1, random_state=0, **options).fit(inst, y)
    ax = model.plot_components(show=False).axes[2]
    low, high = ax.collections[0].get_segments()[0][:, 1]

    block_levels = levels[::60]
    if factorization is GroupNMF:
        block_levels = np.tile(block_levels, 2)
    expected = student(block_levels) / block_levels.mean()
    assert (high - low) / (high + low) == pytest.approx(expected, rel=0.05)
