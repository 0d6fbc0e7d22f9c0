import sys
import warnings

import joblib
import mne
import numpy as np
import pytest
from estimators import convert, make_epochs
from mne.decoding import CSP, Vectorizer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFDecoder, SpectralNMF, _runtime, compare
from mne_nmf.pipelines import make_csp_lda


def test_scores_are_those_of_cross_val_score(simulated):
    y, window = simulated.events[:, 2], dict(tmin=0.5, tmax=1.5)
    result = compare(simulated, cv=3, **window)
    assert list(result.scores) == ["NMFDecoder", "NMF + Gaussian", "CSP + LDA"]
    for name, model in [
        ("NMFDecoder", NMFDecoder(**window)),
        ("CSP + LDA", make_csp_lda(**window)),
    ]:
        np.testing.assert_allclose(
            result.scores[name], cross_val_score(model, simulated, y, cv=3)
        )
        assert f"{result.scores[name].mean():.1%}" in str(result)
        assert (result.seconds[name] > 0).all()
    assert "60 epochs (30 left, 30 right), 3 folds" in str(result)
    assert result.plot().axes[0].get_yticklabels()[2].get_text().startswith("CSP + LDA")


def test_the_baseline_is_mne_s_csp(simulated):
    y = simulated.events[:, 2]
    X = mne.filter.filter_data(simulated.get_data(), 128, 8, 30, method="iir")[
        ..., 192:577
    ]
    plain = make_pipeline(CSP(6, reg="oas", log=True), LinearDiscriminantAnalysis())
    ours = make_csp_lda(tmin=0.5, tmax=3.5).fit(simulated[:40])
    np.testing.assert_allclose(
        ours.predict_proba(simulated[40:]),
        plain.fit(X[:40], y[:40]).predict_proba(X[40:]),
        atol=1e-3,
    )


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.slow
def test_all_decoders_get_the_same_folds(simulated, n_jobs):
    twins = {name: NMFDecoder(tmax=0.7) for name in ("a", "b", "CSP + LDA")}
    scores = compare(
        simulated, estimators=twins, cv=ShuffleSplit(4, test_size=0.5), n_jobs=n_jobs
    ).scores
    np.testing.assert_array_equal(scores["a"], scores["b"])


def test_a_foreign_estimator_gets_the_window_and_no_stimulus_channel():
    epochs = make_epochs(40)
    epochs.set_channel_types({"Pz": "stim"}, on_unit_change="ignore")
    data, y = epochs.get_data(copy=False), np.arange(40) // 2 % 2
    data[:, 3], data[:, 0, :10] = y[:, None], data[:, 0, :10] + 1e-3 * y[:, None]
    foreign = {
        "LDA": make_pipeline(Vectorizer(), LinearDiscriminantAnalysis("lsqr", "auto"))
    }
    assert compare(epochs, y, estimators=foreign, tmax=0.2).scores["LDA"].mean() == 1
    assert compare(epochs, y, estimators=foreign, tmin=2.8).scores["LDA"].mean() < 0.75


def test_arrays_tfrs_groups_short_epochs_and_unbalanced_classes():
    epochs = make_epochs(36, 3)
    y = np.minimum(epochs.events[:, 2], 2)
    result = compare(
        epochs.get_data()[..., :40], y, sfreq=64, groups=np.arange(36) // 12
    )
    assert (
        result.chance == pytest.approx(2 / 3) and len(result.scores["CSP + LDA"]) == 3
    )
    assert list(compare(convert(epochs, "tfr")).scores) == ["NMFDecoder"]
    with pytest.raises(ValueError, match="'rare' has 1 epoch"):
        compare(epochs, ["rare"] + ["usual"] * 35)


@pytest.mark.slow
def test_the_progress_bar_follows_the_log_level(capsys, monkeypatch):
    monkeypatch.setattr(_runtime, "_BAR_DELAY", 0)
    tfr = convert(make_epochs(), "tfr")
    compare(tfr, cv=2, verbose=True)
    assert not capsys.readouterr().err  # a log or a pipe gets none
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for verbose, level, shown in [
        (None, "info", True),
        (None, "warning", False),
        (True, "error", True),
        (False, "info", False),
    ]:
        with mne.use_log_level(level):
            compare(tfr, cv=2, verbose=verbose)
            assert ("Comparing" in capsys.readouterr().err) == shown
            SpectralNMF(verbose=verbose).fit(tfr)
            assert ("NMF" in capsys.readouterr().err) == shown


def test_picks_by_index_count_bad_channels_too():
    epochs = make_epochs(40).reorder_channels(["Pz", "C3", "Cz", "C4"])
    epochs.info["bads"] = ["Pz"]
    rows = {"name": NMFDecoder(picks=["C3"]), "index": NMFDecoder(picks=[1])}
    rows["last"] = NMFDecoder(picks=[3])
    scores = compare(epochs, estimators=rows, tmax=0.6).scores
    np.testing.assert_array_equal(scores["name"], scores["index"])


@pytest.mark.parametrize("form", ["epochs", "decimated", "array"])
def test_overlapping_windows_in_shuffled_folds_are_named(form):
    data = np.random.default_rng(0).normal(size=(3, 128 * 20))
    raw = mne.io.RawArray(data, mne.create_info(3, 128.0, "eeg"))
    X = mne.make_fixed_length_epochs(raw, 2, overlap=1.75, preload=True)
    X = {
        "epochs": X,
        "decimated": X.copy().decimate(2, verbose="error"),
        "array": X.get_data(),
    }[form]
    y, rate = np.arange(len(X)) // 8 % 2, 128 if form == "array" else None
    options = dict(estimators={"CSP + LDA": make_csp_lda()}, sfreq=rate)
    with pytest.warns(UserWarning, match="overlap in time"):
        compare(X, y, cv=KFold(2, shuffle=True, random_state=0), **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "The classes come in 10 blocks")
        compare(X, y, cv=KFold(2), **options)


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
@pytest.mark.slow
def test_any_backend_gives_the_scores_and_leaves_the_log_level(backend):
    epochs = make_epochs()
    with mne.use_log_level("info"), joblib.parallel_config(backend=backend):
        scores = compare(epochs, n_jobs=2, tmax=1).scores
        assert _runtime.logger.level == 20
    for name, expected in compare(epochs, tmax=1).scores.items():
        np.testing.assert_array_equal(scores[name], expected)


def test_csp_s_parameters_take_effect_without_a_clone():
    epochs, model = make_epochs(), make_csp_lda()
    before = model.fit(epochs).decision_function(epochs)
    after = model.set_params(csp__reg=0.99).fit(epochs).decision_function(epochs)
    assert np.abs(after - before).max() > 0.01


def test_a_row_can_be_a_search(simulated):
    search = GridSearchCV(make_csp_lda(tmin=0.5), {"csp__n_components": [2]}, cv=2)
    rows = {"tuned": search, "fixed": make_csp_lda(tmin=0.5, n_components=2)}
    scores = compare(simulated, estimators=rows, cv=2).scores
    assert scores["tuned"].tolist() == scores["fixed"].tolist()


def test_groups_can_name_the_items_of_a_list(simulated):
    runs, rows = [simulated[:20], simulated[20:]], {"CSP + LDA": make_csp_lda()}
    result = compare(runs, estimators=rows, groups=["a", "b"])
    expected = make_csp_lda().fit(runs[1]).score(runs[0])
    assert result.scores["CSP + LDA"][0] == expected
