"""The decoder's figure tells signal from noise."""

import copy
import re

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from estimators import assert_close
from scipy import stats
from sklearn.metrics import roc_auc_score

from mne_nmf import NMFDecoder, NMFRegressor, RhythmNMF
from mne_nmf._extractors.left_out import judge_parts
from mne_nmf._extractors.task import Task
from mne_nmf._input.axes import Axes

NAMES = ["F3", "F4", "C3", "C4", "P3", "P4"]
SFREQ = 100.0
TIMES = np.arange(-100, 201) / SFREQ


def pink_noise(seed, n_epochs=40):
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(n_epochs, len(NAMES), len(TIMES)))
    freqs = np.fft.rfftfreq(len(TIMES), 1 / SFREQ)
    data = np.fft.irfft(np.fft.rfft(white) / np.sqrt(1 + freqs), len(TIMES))
    return data, rng.permutation(np.arange(n_epochs) % 2)


def rhythm(n_epochs, frequency):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (n_epochs, 1))
    return np.sin(2 * np.pi * frequency * TIMES + phases)


def as_epochs(data, y):
    events = np.column_stack([400 * np.arange(len(y)), 0 * y, y + 1])
    info = mne.create_info(NAMES, SFREQ, "eeg")
    return mne.EpochsArray(1e-5 * data, info, events, -1, {"rest": 1, "move": 2})


def planted(frequency=20, channel="C4"):
    """Moving halves the amplitude of one rhythm, from the cue on."""
    data, y = pink_noise(0)
    amplitude = np.where(np.outer(y, TIMES > 0), 0.5, 1.0)
    data[:, NAMES.index(channel)] += amplitude * rhythm(len(y), frequency)
    return as_epochs(data, y)


def words(ax):
    return " ".join(text.get_text() for text in ax.texts).replace("\n", " ")


def claims(estimator):
    tests = [one.test for one in estimator._extractors if one.test is not None]
    assert tests
    return any((test.pvalues < 0.05).any() for test in tests)


@pytest.mark.slow
def test_on_noise_no_row_claims_anything():
    fits = [NMFDecoder(tmin=0).fit(as_epochs(*pink_noise(seed))) for seed in range(20)]
    quiet = [fit for fit in fits if not claims(fit)]
    assert len(quiet) >= 18
    fig = quiet[0].plot_components()
    assert fig.get_suptitle().startswith("No row")
    for bars, _, course in np.reshape(fig.axes, (6, 3)):
        assert "may be chance" in words(bars)
        assert course.lines[0].get_alpha() < 0.5


@pytest.mark.parametrize(
    ("cls", "frequency", "channel"), [(NMFDecoder, 20, "C4"), (RhythmNMF, 11, "P3")]
)
def test_the_leading_row_has_the_planted_rhythm(cls, frequency, channel):
    fig = cls(tmin=0.5).fit(planted(frequency, channel)).plot_components()
    bars, spectrum, course = fig.axes[:3]
    low, high = re.search(r"(\d+)-?(\d*) Hz", words(bars)).groups()
    # A frame of one second spreads a pure tone over 1 Hz to either side.
    assert int(low) - 1 <= frequency <= int(high or low) + 1
    assert int(high or low) - int(low) <= 4
    assert channel in words(bars)
    assert "p < 0.001" in words(bars)
    assert "may be chance" in words(fig.axes[15])

    freqs, power = spectrum.lines[0].get_data()
    assert freqs[power.argmax()] == frequency
    # Half the amplitude is 6 dB less than before the cue, and the noise fills in some.
    times, at_rest = course.lines[0].get_data()
    _, moving = course.lines[1].get_data()
    assert np.abs(at_rest).max() < 1
    assert np.abs(moving[times < -0.3]).max() < 1
    assert -6.5 < moving[times > 0.5].mean() < -4.5
    assert "before the cue" in words(fig.axes[17])


def test_picks_and_axes_follow_the_order_of_the_components():
    decoder = NMFDecoder(tmin=0.5, n_components=3).fit(planted())
    fig, axes = plt.subplots(3, 3)
    assert decoder.plot_components(axes=axes) is fig
    assert [words(ax)[:6] for ax in axes[:, 0]] == ["Band 0", "Band 1", "Band 2"]
    shares = [int(re.search(r"(\d+)%", words(ax))[1]) for ax in axes[:, 0]]
    expected = 100 * decoder.contributions_["band power"]
    assert sum(shares) == pytest.approx(expected, abs=2)

    adapted = copy.deepcopy(decoder).adapt(planted(), planted().events[:, 2])
    assert adapted.plot_components(picks=-1).get_suptitle().startswith("Not tested")


def test_the_parts_add_up_to_the_scores():
    epochs = planted()
    for features in ("rhythms", "waveforms"):
        decoder = NMFDecoder(tmin=0.5, features=features).fit(epochs)
        first = decoder._extractors[0]
        X = first.features(first.measure(decoder._readmit(epochs)))
        parts = first.split_scores(first.model, X)
        assert_close(parts.sum(axis=1), first.model.score(X))


@pytest.mark.slow
def test_class_filters_are_drawn_with_the_pattern_of_their_source():
    """A weak source, which no filter that is learnt without labels can find."""
    rng = np.random.default_rng(0)
    y = rng.permutation(np.arange(200) % 2)
    sources = rng.normal(size=(200, 30, 200))
    sources[:, 0] *= np.where(y, 1.15, 0.85)[:, None]
    mixing = np.linalg.qr(rng.normal(size=(30, 30)))[0] * np.geomspace(0.03, 3, 30)
    X = mixing @ sources
    decoder = NMFDecoder(sfreq=SFREQ).fit(X, y)

    for fig in (decoder.plot_components(), decoder.plot_components(X[:50], y[:50])):
        bars, spectrum, _ = fig.axes[:3]
        assert words(bars).startswith("Class filter") and "p < 0.001" in words(bars)
        assert spectrum.get_xlim() == (8, 30)
        assert np.all(spectrum.lines[1].get_ydata() > spectrum.lines[0].get_ydata())
    heights = [bar.get_height() for bar in bars.patches]
    pattern = decoder.filter_patterns_[0]
    assert abs(np.corrcoef(heights, pattern)[0, 1]) > 0.999
    assert decoder.plot_components(axes=plt.subplots(6, 3)[1])

    transformer = RhythmNMF(sfreq=SFREQ).fit(X, y)
    names = transformer.get_feature_names_out()
    assert len(names) == transformer.transform(X[:2]).shape[1]
    assert names[-1].startswith("mean of class filters")


@pytest.mark.slow
def test_templates_are_drawn_with_their_waveforms():
    data, y = pink_noise(0, 60)
    code = np.sin(2 * np.pi * 47 * TIMES)  # too fast for the bins of the waveforms
    data[:, 4] += 0.08 * np.outer(2 * y - 1, code)
    fig = NMFDecoder(features="waveforms").fit(as_epochs(data, y)).plot_components()
    bars, course = fig.axes[:2]
    assert words(bars).startswith("Templates") and "p < 0.001" in words(bars)
    assert np.argmax([bar.get_height() for bar in bars.patches]) == 4
    difference = course.lines[1].get_ydata() - course.lines[0].get_ydata()
    assert np.corrcoef(difference, code)[0, 1] > 0.7


def test_a_continuous_target_is_shown_by_its_halves():
    data, y = pink_noise(0)
    force = np.random.default_rng(1).uniform(0.3, 1, len(y))
    data[:, 2] += force[:, None] * rhythm(len(y), 12)
    regressor = NMFRegressor(n_components=2).fit(as_epochs(data, y), force)
    bars, _, course = regressor.plot_components().axes[:3]
    assert "C3" in words(bars) and "p < 0.001" in words(bars)
    names = [text.get_text() for text in course.get_legend().texts]
    assert names == ["low target", "high target"]
    assert np.all(course.lines[1].get_ydata() > course.lines[0].get_ydata())


def test_the_scores_are_the_usual_ones():
    rng = np.random.default_rng(0)
    y = rng.integers(3, size=50)
    scores = np.eye(3)[y] + rng.normal(size=(50, 3))
    task = Task.of_classes(y, 3, np.ones(50))
    expected = np.mean([roc_auc_score(y == k, scores[:, k]) for k in range(3)])
    assert_close(judge_parts(scores[:, None], task, Axes(), 1).scores, [expected])

    task = Task.of_targets(scores[:, :1], np.ones(50))
    guess = scores.sum(axis=1)
    expected = stats.spearmanr(guess, scores[:, 0]).statistic
    assert_close(judge_parts(guess[:, None, None], task, Axes(), 1).scores, [expected])


@pytest.mark.parametrize("design", ["blocks", "people", "drift"])
def test_epochs_that_repeat_each_other_are_no_evidence(design):
    rng = np.random.default_rng(0)
    blocks = np.repeat(np.arange(10), 20)
    n_claims = 0
    for _ in range(40):
        score = rng.normal(size=10)[blocks] + 0.1 * rng.normal(size=200)
        if design == "blocks":
            task = Task.of_classes(blocks % 2, 2, np.ones(200))
        elif design == "people":
            order = rng.permutation(200)
            score = score[order]
            task = Task.of_classes(blocks[order] % 2, 2, np.ones(200), blocks[order])
        else:
            task = Task.of_targets(rng.normal(size=(200, 1)).cumsum(0), np.ones(200))
        scores = score[:, None, None] * task.to_outputs.T
        n_claims += judge_parts(scores, task, Axes(), 1).pvalues[0] < 0.05
    assert n_claims <= 3
