"""decode_map: what it finds, what it must not find, and what it accepts."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from matplotlib.collections import LineCollection, QuadMesh
from planted import planted_burst
from sklearn.linear_model import Ridge
from sklearn.model_selection import RepeatedStratifiedKFold

from mne_nmf import DecodingMap, decode_map
from mne_nmf._evaluation import map as mapping
from mne_nmf._evaluation import map_ridge
from mne_nmf._evaluation.map_ridge import ridge_predictions

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BANDS = [(8, 13), (20, 30)]
# The burst lasts from 1 to 2 s, so only the middle window holds any of it.
CELLS = {"bands": BANDS, "times": [0.5, 1.5, 2.5], "window": 1.0}
QUICK = {**CELLS, "cv": 3, "n_permutations": 99}
ONLY_THE_BURST = [[False, True, False], [False, False, False]]


@pytest.fixture(scope="module")
def epochs():
    return planted_burst(np.random.default_rng(0).permutation(48) % 2, seed=0)


@pytest.fixture(scope="module")
def result(epochs):
    return decode_map(epochs, **QUICK)


def shown(result):
    return (result.pvalues <= 0.05).tolist()


def people_with_a_label(n_people, effect, seed):
    """Give each person a label, eight epochs, and a rhythm of a size of their own."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(n_people) % 2
    sizes = np.exp(0.5 * rng.normal(size=n_people) + effect * labels)
    people = np.repeat(np.arange(n_people), 8)
    return planted_burst(labels[people], seed, sizes=sizes[people]), people


# ---- What is found


def test_a_burst_shows_in_its_own_cell_alone(result):
    assert shown(result) == ONLY_THE_BURST
    assert result.scores[0, 1] > 0.9
    assert result.pvalues[0, 1] == 1 / 100
    assert result.chance == 0.5


def test_a_cell_reads_no_sample_outside_its_window(epochs, monkeypatch):
    # The filters are learnt over all windows, so those of the first run are kept.
    banks = []
    learn = map_ridge.learn_map_bank

    def learn_once(*arguments):
        banks.append(learn(*arguments))
        return banks[0]

    monkeypatch.setattr(map_ridge, "learn_map_bank", learn_once)
    before = decode_map(epochs, **QUICK, scoring="roc_auc")
    changed = epochs.copy()
    is_outside = (epochs.times < 1) | (epochs.times >= 2)
    changed.apply_function(lambda signal: np.where(is_outside, -3 * signal, signal))
    changed.get_data(copy=False)[epochs.events[:, 2] == 1, :, :64] *= 2
    after = decode_map(changed, **QUICK, scoring="roc_auc")
    np.testing.assert_array_equal(after.scores[:, 1], before.scores[:, 1])
    assert after.scores[1, 0] > 0.9


def test_nothing_is_learnt_from_the_test_epochs(epochs, monkeypatch):
    fitted = []
    run_fold = mapping.run_fold

    def recording(*arguments):
        fitted.append(run_fold(*arguments))
        return fitted[-1]

    monkeypatch.setattr(mapping, "run_fold", recording)
    folds = [(np.arange(30), np.arange(30, 48))]
    X = epochs.get_data()
    y = epochs.events[:, 2].copy()
    decode_map(X, y, sfreq=64, cv=folds, **CELLS)
    # The other test epochs change, and so do all test labels.
    X[36:] = 2 * X[36:, ::-1]
    y[30:] = y[30:][::-1]
    decode_map(X, y, sfreq=64, cv=folds, **CELLS)
    before, after = (fold.predicted[:, :, :6] for fold in fitted)
    np.testing.assert_allclose(after, before, rtol=1e-9, atol=1e-12)


@pytest.mark.slow
def test_few_maps_of_noise_show_anything():
    n_shown = 0
    for seed in range(40):
        noise = planted_burst(np.random.default_rng(seed).permutation(24) % 2, seed, 0)
        found = decode_map(noise, bands=BANDS, window=0.5, cv=2, n_permutations=99)
        n_shown += np.any(found.pvalues <= 0.05)
    # Two are expected. Without the correction it would be about twenty.
    assert n_shown <= 5


@settings(max_examples=25, deadline=None, derandomize=True)
@given(n_epochs=st.integers(3, 20), n_features=st.integers(1, 20), seed=st.integers(0))
def test_the_regression_is_that_of_scikit_learn(n_epochs, n_features, seed):
    rng = np.random.default_rng(seed)
    train = 5 + rng.normal(size=(n_epochs, n_features))
    test = 5 + rng.normal(size=(4, n_features))
    targets = rng.normal(size=(n_epochs, 3))
    targets -= targets.mean(axis=0)
    expected = Ridge(train.var(axis=0).sum()).fit(train, targets).predict(test)
    np.testing.assert_allclose(ridge_predictions(train, test, targets), expected)


def test_p_is_held_against_the_best_cell_of_each_shuffle():
    true = [0.9, 0.5, 0.1]
    shuffles = [[0.6, 0.0, 0.0], [0.0, 0.0, 0.5], [0.2, 0.2, 0.2]]
    statistics = np.array([true, *shuffles]).T[None]
    assert mapping.corrected_pvalues(statistics).tolist() == [[1 / 4, 3 / 4, 4 / 4]]


# ---- People and blocks


@pytest.mark.slow
def test_people_with_a_label_are_counted_not_their_epochs():
    epochs, people = people_with_a_label(10, effect=0, seed=0)
    found = decode_map(epochs, groups=people, **CELLS, n_permutations=99)
    assert not np.any(shown(found))
    assert "count the 10 groups" in str(found)

    # If nothing tells of the people, their own rhythms pass for the label.
    with pytest.warns(UserWarning, match="blocks of time"):
        fooled = decode_map(
            epochs, cv=RepeatedStratifiedKFold(n_repeats=1, random_state=0), **CELLS
        )
    assert np.any(shown(fooled))
    assert "Warning: The classes come in" in str(fooled)
    assert "in doubt" in fooled.plot().axes[0].get_title()


@pytest.mark.slow
def test_a_difference_between_few_people_can_be_found():
    # Shuffles within the five folds could never give a p below 2 / 32.
    epochs, people = people_with_a_label(10, effect=2.5, seed=0)
    found = decode_map(epochs, groups=people, **CELLS, n_permutations=299)
    assert shown(found) == ONLY_THE_BURST


@pytest.mark.slow
def test_three_people_of_each_kind_never_suffice():
    epochs, people = people_with_a_label(6, effect=3, seed=0)
    as_list = [epochs[people == person] for person in range(6)]
    found = decode_map(as_list, **CELLS, n_permutations=299)
    assert found.scores[0, 1] > 0.9
    assert found.pvalues.min() > 0.05  # There are ten ways to split them.


def test_runs_with_other_shares_of_the_classes_do_not_pass_for_an_effect():
    rng = np.random.default_rng(0)
    runs = np.repeat(np.arange(6), 20)
    y = np.concatenate([rng.permutation(20) < 4 + 12 * (run % 2) for run in range(6)])
    epochs = planted_burst(y.astype(int), 0, sizes=3.0 * (runs % 2))
    found = decode_map(epochs, groups=runs, **CELLS, n_permutations=99)
    assert found.scores[0, 1] > 0.7
    assert not np.any(shown(found))


def test_overlapping_epochs_get_a_warning():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(3, 800))
    X = np.array([signals[:, start : start + 64] for start in range(0, 640, 16)])
    folds = RepeatedStratifiedKFold(n_splits=3, n_repeats=1, random_state=0)
    with pytest.warns(UserWarning, match="overlap in time"):
        decode_map(X, rng.permutation(40) % 2, sfreq=64, window=1, cv=folds)


# ---- Inputs and options


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_an_array_in_any_unit_gives_the_same(epochs, result, scale):
    X = scale * epochs.get_data()
    X.flags.writeable = False
    same = decode_map(X, epochs.events[:, 2], sfreq=64, **QUICK)
    np.testing.assert_array_equal(same.scores, result.scores)
    np.testing.assert_array_equal(same.pvalues, result.pvalues)


@pytest.mark.parametrize("output", ["power", "complex"])
def test_a_tfr_shows_the_burst(epochs, output):
    freqs = np.arange(8.0, 31.0, 2.0)
    tfr = epochs.compute_tfr(
        "morlet", freqs, n_cycles=freqs / 4, output=output, decim=4
    )
    found = decode_map(tfr, **{**QUICK, "times": [0.3, 1.5, 2.7], "window": 0.5})
    assert shown(found) == ONLY_THE_BURST
    assert "half a wavelet" in str(found)
    assert decode_map(tfr, cv=2).bands.tolist() == [[8, 13], [13, 20], [20, 30]]
    with pytest.raises(ValueError, match="none of the TFR's 12 frequencies"):
        decode_map(tfr, bands=[(3, 7)])


def test_the_default_cells_follow_the_data(epochs):
    shifted = epochs.copy().shift_time(-0.75).filter(7, 25, method="iir")
    found = decode_map(shifted, cv=2, n_permutations=0)
    assert found.bands.tolist() == [[8, 13], [13, 20], [20, 25]]
    assert found.times.tolist() == [0, 0.5, 1, 1.5]
    assert np.isnan(found.pvalues).all()
    assert "Not tested" in str(found)
    with pytest.warns(UserWarning, match="1 to 4 Hz has largely been filtered out"):
        decode_map(shifted, bands=[(1, 4)], cv=2)


def test_bands_may_overlap_and_reach_both_limits(epochs):
    bands = [(8, 30), (0, 4), (10, 11), (25, 32)]
    found = decode_map(epochs, **{**QUICK, "bands": bands, "times": 1.5})
    assert shown(found) == [[True], [False], [True], [False]]
    found.plot()


def test_a_rare_class_among_three_is_named_under_a_balanced_score():
    y = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [45, 9, 9]))
    epochs = planted_burst(y, 0, sizes=np.array([1.5, 0, 6])[y])
    names = np.array(["rest", "left", "right"])[y]
    found = decode_map(epochs, names, scoring="balanced_accuracy", **QUICK)
    assert found.chance == pytest.approx(1 / 3)
    assert found.classes == {"left": 9, "rest": 45, "right": 9}
    assert found.scores[0, 1] > 2 / 3  # the most, if one class were never named
    assert shown(found) == ONLY_THE_BURST
    assert "unbalanced" in str(decode_map(epochs, names, **QUICK))


@pytest.mark.parametrize("scoring", ["roc_auc", "f1", "matthews_corrcoef"])
def test_p_does_not_depend_on_the_score(epochs, result, scoring):
    found = decode_map(epochs, scoring=scoring, **QUICK)
    assert found.scores[0, 1] > 0.85
    np.testing.assert_array_equal(found.pvalues, result.pvalues)


def test_a_continuous_target():
    y = np.random.default_rng(0).normal(size=60)
    epochs = planted_burst(np.zeros(60, int), 0, sizes=2 * np.exp(y / 2))
    found = decode_map(epochs, 100 + y, **QUICK)
    assert found.scoring == "r2"
    assert found.scores[0, 1] > 0.5
    assert shown(found) == ONLY_THE_BURST
    found.plot()


def test_jobs_and_pickling_change_nothing(epochs, result):
    with parallel_config(backend="threading"):
        again = decode_map(epochs, **QUICK, n_jobs=2)
    again = pickle.loads(pickle.dumps(again))
    np.testing.assert_array_equal(again.pvalues, result.pvalues)
    assert str(again) == str(result)


def test_a_flat_channel_and_a_flat_window_are_survived(epochs):
    X = epochs.get_data()
    X[:, 3] = 0
    X[..., :64] = 0
    found = decode_map(X, epochs.events[:, 2], sfreq=64, **QUICK)
    assert shown(found) == ONLY_THE_BURST


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": [8, 13, 30]}, "pairs"),
        ({"bands": [(13, 8)]}, "pairs"),
        ({"bands": "alpha"}, "pairs"),
        ({"bands": [(20, 40)]}, "below 32 Hz"),
        ({"bands": [(1, 3)], "window": 0.25}, "one cycle"),
        ({"times": [2, 1]}, "rising order"),
        ({"times": [np.nan]}, "centres"),
        ({"times": [0.2]}, "beyond the epochs"),
        ({"times": [1500]}, "beyond the epochs"),
        ({"window": 4}, "fit into the epochs"),
        ({"window": -1}, "window"),
        ({"n_permutations": -1}, "n_permutations"),
        ({"scoring": "neg_log_loss"}, "judges probabilities"),
        ({"scoring": "best"}, "must be one of"),
    ],
)
def test_bad_options_are_explained(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        decode_map(epochs, **options)


def test_data_without_times_or_frequencies_is_explained(epochs):
    y = epochs.events[:, 2]
    with pytest.raises(ValueError, match="Pass sfreq"):
        decode_map(epochs.get_data(), y)
    with pytest.raises(ValueError, match="needs a time axis"):
        decode_map(epochs.compute_psd())
    with pytest.raises(ValueError, match="EpochsTFRArray"):
        decode_map(np.random.default_rng(0).random((48, 3, 5, 20)), y, sfreq=10)


# ---- The table and the plot


def made_up_map(pvalues, n_permutations=1000):
    pvalues = np.array(pvalues)
    return DecodingMap(
        scores=np.full(pvalues.shape, 0.6),
        pvalues=pvalues,
        bands=np.array(BANDS),
        times=np.array([0.5, 1.5, 2.5]),
        window=1.0,
        chance=0.5,
        scoring="accuracy",
        classes={"a": 10, "b": 10},
        n_permutations=n_permutations,
        confounds=[],
        notes=[],
    )


def drawn(figure, kind):
    (found,) = [one for one in figure.axes[0].collections if type(one) is kind]
    return found


def test_the_outline_runs_around_the_significant_cells():
    found = made_up_map([[0.5, 0.01, 0.05], [0.5, 0.5, 0.06]])
    sides = drawn(found.plot(), LineCollection).get_segments()
    middles = sorted(tuple(side.mean(axis=0)) for side in sides)
    assert middles == [(1, 0), (1.5, -0.5), (1.5, 0.5), (2.5, -0.5), (2.5, 0.5), (3, 0)]
    assert len(drawn(found.plot(alpha=0.01), LineCollection).get_segments()) == 4
    assert str(found).splitlines()[2].split()[2:] == ["60.0", "60.0*", "60.0*"]


def test_noise_is_pale_and_says_so():
    _, ax = plt.subplots()
    figure = made_up_map(np.full((2, 3), 0.5)).plot(axes=ax)
    assert figure is ax.figure
    assert drawn(figure, QuadMesh).get_clim() == (0, 100)
    assert drawn(figure, LineCollection).get_segments() == []
    assert ax.get_title().startswith("No cell is significant")
    assert "too few" in str(made_up_map(np.full((2, 3), 0.1), n_permutations=9))
