"""What each kind of input gets, over every estimator that it applies to."""

import functools
import warnings

import mne
import numpy as np
import pytest
from estimators import (
    CASES,
    FREQS,
    REGRESSOR,
    SFREQ,
    assert_close,
    cases,
    classifiers,
    convert,
    every,
    labels,
    make_epochs,
    numbers,
    output,
    reference,
    with_data,
)
from sklearn.base import BaseEstimator, is_classifier
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import mne_nmf as nmf

UNRANKED = "make_csp_lda", "NMFDecoder-waveforms"
spectral = cases(lambda case: case.kind != "signals")


def with_extra_channels(epochs):
    """Add a stimulus, an EOG and a bad channel, all of which give the label away."""
    info = mne.create_info(["STI", "EOG", "Fz"], SFREQ, ["stim", "eog", "eeg"])
    leak = (
        np.ones((len(epochs), 3, len(epochs.times))) * epochs.events[:, 2, None, None]
    )
    extra = with_data(epochs, leak, info).add_channels([epochs], force_update_info=True)
    extra.info["bads"] = ["Fz"]
    return extra


def test_every_public_estimator_and_pipeline_is_listed():
    public = [getattr(nmf, name) for name in nmf.__all__]
    classes = {
        c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)
    }
    assert classes <= {type(case.estimator) for case in [*CASES, REGRESSOR]}
    assert set(nmf.pipelines.__all__) <= {case.id for case in CASES}


@every
@pytest.mark.slow
def test_lists_and_arrays_give_the_same_features(case):
    fitted, expected = reference(case)
    singles, array = nmf.indexable(case.data()), numbers(case.data())
    assert_close(output(fitted, singles), expected)
    assert_close(output(fitted, array), expected)
    assert_close(output(case.new().fit(singles), singles), expected)
    assert_close(output(case.new(array=True).fit(array, labels()), array), expected)


@cases(lambda case: case.kind == "signals")
def test_epochs_need_not_be_preloaded(case, tmp_path):
    make_epochs().save(tmp_path / "a-epo.fif", fmt="double")
    lazy = mne.read_epochs(tmp_path / "a-epo.fif", preload=False)
    assert_close(output(case.new().fit(lazy), lazy), reference(case)[1])
    assert not lazy.preload


@pytest.mark.parametrize("factor", [1e-26, 1e-12, 1e12])
@every
def test_scale_does_not_matter(case, factor):
    array, expected = factor * numbers(case.data()), reference(case)[1]
    result = output(case.new(array=True).fit(array, labels()), array)
    if isinstance(case.estimator, nmf.Spectrogram):  # it keeps the units
        result = result / factor**2
    assert_close(result, expected, 1e-3)


@pytest.mark.parametrize("form", ["float32", "integer", "mapped"])
@every
def test_storage_does_not_matter_and_input_is_kept(case, form, tmp_path):
    array = numbers(case.data())
    factor = {"float32": 1e-20, "integer": 1e9 / np.abs(array).max(), "mapped": 1}[form]
    if form == "mapped":
        np.save(tmp_path / "x.npy", array)
        given = np.load(tmp_path / "x.npy", mmap_mode="r")
    else:
        given = (factor * array).astype(np.float32 if form == "float32" else np.int64)
    before = np.array(given)
    result = output(case.new(array=True).fit(given, labels()), given)
    if isinstance(case.estimator, nmf.Spectrogram):
        result = result / factor**2
    assert_close(result, reference(case)[1], 5e-3)
    np.testing.assert_array_equal(given, before)


@every
def test_mne_objects_are_not_altered(case):
    inst = case.data(with_extra_channels(make_epochs()))
    before = mne.utils.object_hash([numbers(inst), inst.events, dict(inst.info)])
    output(case.new().fit(inst), inst)
    assert (
        mne.utils.object_hash([numbers(inst), inst.events, dict(inst.info)]) == before
    )


@every
def test_other_units_warn_with_the_factor(case):
    epochs = make_epochs()
    micro = case.data(with_data(epochs, 1e6 * epochs.get_data()))
    with pytest.warns(UserWarning, match=r"about 1e\+(06|12) times"):
        output(reference(case)[0], micro)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        output(reference(case)[0], case.data(make_epochs(seed=1)))


@cases(lambda case: not isinstance(case.estimator, nmf.Spectrogram))
@pytest.mark.slow
def test_each_channel_type_is_scaled_on_its_own(case):
    epochs = make_epochs()  # the classes differ in the first two channels
    info = mne.create_info(epochs.ch_names, SFREQ, ["mag", "mag", "grad", "eeg"])
    results = []
    for units in ([1, 1, 1, 1], [1e-8, 1e-8, 1e-6, 1]):
        inst = case.data(with_data(epochs, epochs.get_data() * np.c_[units], info))
        fitted = case.new().fit(inst)
        results.append(output(fitted, inst))
    assert_close(results[1], results[0], 1e-3)
    if is_classifier(fitted):
        assert fitted.score(inst) > 0.8


@every
def test_stimulus_eog_and_bad_channels_are_left_out(case):
    inst = case.data(with_extra_channels(make_epochs()))
    assert_close(output(case.new().fit(inst), inst), reference(case)[1])


@every
def test_channels_are_picked_by_name(case):
    epochs = with_extra_channels(make_epochs())
    epochs.info["bads"] = []
    epochs.reorder_channels(epochs.ch_names[::-1])
    fitted, expected = reference(case)
    assert_close(output(fitted, case.data(epochs)), expected)


@every
def test_a_difference_from_the_fit_is_named(case):
    fitted, epochs = reference(case)[0], make_epochs()
    with pytest.raises(ValueError, match="missing from the data: Cz"):
        output(fitted, case.data(make_epochs().drop_channels("Cz")))
    with pytest.raises(ValueError, match="sampling rate is .* Hz, but it was"):
        output(fitted, case.data(make_epochs().resample(128)))
    with pytest.raises(ValueError, match="X has 3 channels"):
        output(fitted, numbers(case.data())[:, :3])
    if case.kind != "signals":
        with pytest.raises(
            ValueError, match=r"frequencies \(6 from 9 to 27 Hz\) differ"
        ):
            output(fitted, convert(epochs, case.kind, FREQS + 1))
    epochs.info["bads"] = ["C4"]
    with pytest.raises(ValueError, match="now marked bad: C4"):
        output(fitted, case.data(epochs))


@spectral
def test_negative_and_complex_spectra_are_refused(case):
    epochs = make_epochs()
    corrected = convert(epochs, "tfr").apply_baseline((0, 0.5), "logratio")
    phase = epochs.compute_tfr("morlet", FREQS, n_cycles=4, output="phase")
    for tfr, message in [
        (corrected, 'Baseline correction.*mode="ratio"'),
        (phase, "Phase"),
    ]:
        with pytest.raises(ValueError, match=message):
            case.new().fit(tfr)
    phased = isinstance(case.estimator, nmf.NMFDecoder)
    for method in ("morlet", "multitaper")[phased:]:
        tfr = epochs.compute_tfr(method, FREQS, n_cycles=4, output="complex")
        with pytest.raises(ValueError, match="output='power'"):
            case.new().fit(tfr)
    ratio = convert(epochs, "tfr").apply_baseline((0, 0.5), "ratio")
    assert np.isfinite(output(case.new().fit(ratio), ratio)).all()


@every
def test_data_without_trials_is_refused(case):
    epochs = make_epochs()
    average = convert(epochs, "tfr").average()
    for X in (average, (average, average)):
        with pytest.raises(TypeError, match="average=False, return_itc=False"):
            case.new().fit(X)
    name = type(case.new()).__name__
    refused = [epochs.average()]
    if name != "Spectrogram":
        refused.append(mne.io.RawArray(epochs.get_data()[0], epochs.info))
    for X in refused:
        with pytest.raises(TypeError, match=r"mne.Epochs\(raw, events\)"):
            case.new().fit(X)
    if name not in ("SpectralNMF", "NTF"):
        with pytest.raises(TypeError, match="Single trials are needed"):
            case.new().fit([average, average])


@pytest.mark.parametrize("value", [np.nan, np.inf])
@every
def test_nan_and_infinity_are_located(case, value):
    inst = case.data()
    (inst.get_data(copy=False) if case.kind == "signals" else inst.data)[5, 2, 3] = (
        value
    )
    for call in (case.new().fit, functools.partial(output, reference(case)[0])):
        with pytest.raises(ValueError, match="NaN or infinity.*epoch 5, channel C4"):
            call(inst)


@pytest.mark.parametrize("flaw", ["flat", "silent", "zeros", "average", "duplicate"])
@every
@pytest.mark.slow
def test_degenerate_data_gives_finite_results(case, flaw):
    array = numbers(case.data())
    if flaw == "flat":
        array[:, 3] = 0
    elif flaw == "silent":
        array[4] = 0
    elif flaw == "zeros":
        array[np.random.default_rng(0).random(array.shape) < 0.3] = 0
    elif flaw == "average":
        array = numbers(case.data(make_epochs().set_eeg_reference()))
    else:
        array[:, 3] = array[:, 0]
    fitted = case.new(array=True).fit(array, labels())
    assert np.isfinite(output(fitted, array)).all()
    assert np.isfinite(output(fitted, 0 * array[:1])).all()


@cases(lambda case: not isinstance(case.estimator, nmf.SequenceClassifier))
def test_an_epoch_does_not_depend_on_its_batch(case):
    fitted, expected = reference(case)
    inst = case.data()
    for rows in ([7], [20, 7, 3]):
        result = output(fitted, inst[rows])
        assert np.abs(result - expected[rows]).max() <= 1e-9 * np.abs(expected).max()


@cases(lambda case: case.paths("n_components") and case.id not in UNRANKED)
def test_too_many_components_are_refused(case):
    with pytest.raises(
        ValueError, match="n_components=5000 is more than the data allows"
    ):
        case.set(case.new(), "n_components", 5000).fit(case.data())


@cases(lambda case: case.needs_labels)
def test_bad_labels_are_refused(case):
    with pytest.raises(ValueError, match="only one class"):
        case.new().fit(case.data(make_epochs()["left"]))
    with pytest.raises(ValueError, match="24 epochs but"):
        case.new().fit(case.data(), labels()[:-1])
    with pytest.raises(ValueError, match="requires y"):
        case.new(array=True).fit(numbers(case.data()))


@cases(lambda case: case.paths("tmax"))
def test_a_window_outside_the_epoch_is_refused(case):
    with pytest.raises(ValueError, match="outside the epochs, which run from 0 to 3 s"):
        case.set(case.new(), "tmax", 9.0).fit(case.data())
    with pytest.raises(ValueError, match="must be before"):
        case.set(case.set(case.new(), "tmax", 1.0), "tmin", 2.0).fit(case.data())


@cases(lambda case: case.paths("n_cycles") and "spectral" not in case.id)
def test_a_wavelet_or_segment_longer_than_the_epoch_is_refused(case):
    with pytest.raises(ValueError, match=r"lasts .* s, longer than the (epoch|window)"):
        case.new().fit(make_epochs().crop(0, 0.5))


@pytest.mark.parametrize("names", [["b", "a", "c"], [-7, 300, 0]])
@classifiers
def test_any_labels_and_unbalanced_classes(case, names):
    epochs = make_epochs(36, 3)
    epochs.drop(np.flatnonzero(epochs.events[:, 2] == 3)[:6])
    inst, y = case.data(epochs), np.array(names)[epochs.events[:, 2] - 1]
    fitted = case.new().fit(inst, y)
    assert list(fitted.classes_) == sorted(names)
    assert np.mean(fitted.predict(inst) == y) == fitted.score(inst, y) > 0.7


@classifiers
@pytest.mark.slow
def test_omitted_labels_come_from_the_events(case):
    fitted, expected = reference(case)
    assert_close(output(case.new().fit(case.data(), labels()), case.data()), expected)
    assert fitted.score(case.data()) == fitted.score(case.data(), labels())


@cases(
    lambda case: "max_iter" in case.estimator.get_params() and case.id not in UNRANKED
)
def test_no_convergence_warns(case):
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        fitted = case.new().set_params(max_iter=1).fit(case.data())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        assert np.isfinite(output(fitted, case.data())).all()


def test_an_output_beyond_memory_is_refused_before_allocating():
    X = np.zeros((4, 100, 10_000), np.float32)
    spectrogram = nmf.Spectrogram(np.linspace(20, 30, 200_000), sfreq=SFREQ, n_cycles=1)
    spectrogram.set_params(method="stft", window_length=4 / SFREQ).fit(X)
    with pytest.raises(MemoryError, match=r"6,398\.1 GB.*decim.*picks"):
        spectrogram.transform(X)


@every
def test_refitting_equals_a_fresh_fit(case):
    other = make_epochs(18, 3, seed=1).drop_channels("Pz").crop(0, 2.5)
    estimator = case.set(case.new(), "random_state", 5).fit(case.data(other))
    case.set(estimator, "random_state", 0).fit(case.data())
    assert_close(output(estimator, case.data()), reference(case)[1], 1e-12)


@cases(lambda case: not case.name)
def test_a_failed_fit_loses_nothing(case):
    estimator = case.new()
    broken = numbers(case.data())[:, :3] * np.nan
    with pytest.raises(ValueError, match="NaN"):
        estimator.fit(broken, labels())
    with pytest.raises(NotFittedError):
        output(estimator, case.data())
    estimator.fit(case.data())
    with pytest.raises(ValueError, match="NaN"):
        estimator.fit(broken, labels())
    assert_close(output(estimator, case.data()), reference(case)[1], 1e-12)


def _flatten(X):
    return np.reshape(X, (len(X), -1))


@every
@pytest.mark.slow
def test_shuffled_labels_give_chance(case):
    epochs = make_epochs(90)
    epochs.events[:, 2] = y = np.random.default_rng(0).permutation(epochs.events[:, 2])
    model = case.new()
    if not is_classifier(model):
        model = make_pipeline(
            model, FunctionTransformer(_flatten), StandardScaler(), LogisticRegression()
        )
    X = epochs if case.kind == "signals" else nmf.indexable(case.data(epochs))
    scores = cross_val_score(model, X, y, cv=3, error_score="raise")
    assert abs(scores.mean() - 0.5) < 0.16  # three standard deviations


def test_lists_of_unlike_items_are_refused():
    epochs = make_epochs()
    for other, message in [
        (make_epochs().crop(0, 2), "differ in times"),
        (make_epochs().drop_channels("Cz"), r"differ in the channels \['Cz'\]"),
    ]:
        with pytest.raises(ValueError, match=message):
            nmf.NMFDecoder().fit([epochs, other])
    with pytest.raises(TypeError, match="Put a Spectrogram first"):
        nmf.SpectralNMF().fit(epochs)
    with pytest.raises(ValueError, match="Pass sfreq"):
        nmf.NMFDecoder().fit(epochs.get_data(), labels())


def test_picks_by_name_type_and_index():
    epochs = with_extra_channels(make_epochs())
    for picks, names in [("eog", ["EOG"]), (["C4", "Fz"], ["C4", "Fz"]), ([3], ["C3"])]:
        fitted = nmf.Spectrogram(picks=picks).fit(epochs)
        assert fitted.info_["ch_names"] == names
        rows = [epochs.ch_names.index(name) for name in names]
        expected = nmf.Spectrogram(sfreq=SFREQ).fit_transform(
            epochs.get_data()[:, rows]
        )
        assert_close(fitted.transform(epochs), expected)
        assert_close(fitted.transform(epochs.get_data()), expected)
    with pytest.raises(ValueError, match="does not match the channels"):
        nmf.Spectrogram(picks=["C9"]).fit(epochs)
