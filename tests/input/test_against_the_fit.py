"""New data is held against what the fit knew, in every estimator."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from estimators import (
    FREQS,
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

import mne_nmf as nmf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
windowed = cases(lambda case: case.kind == "signals" and case.paths("tmax"))


def renumbered(epochs, **event_id):
    events = epochs.events.copy()
    events[:, 2] = np.array(list(event_id.values()))[events[:, 2] - 1]
    return mne.EpochsArray(epochs.get_data(), epochs.info, events, 0, event_id)


def with_window(case, array=False):
    return case.set(case.set(case.new(array), "tmin", 0.5), "tmax", 2.5)


@classifiers
@pytest.mark.slow
def test_events_are_scored_by_name(case):
    fitted, other = reference(case)[0], renumbered(make_epochs(), left=2, right=3)
    expected = fitted.score(case.data())
    assert fitted.score(case.data(other)) == expected > 0.7
    with pytest.warns(UserWarning, match="matched by name"):
        assert fitted.score(case.data(other), other.events[:, 2]) == expected
    with pytest.warns(UserWarning, match="predictions use the codes of the fit"):
        fitted.predict(case.data(other))


@every
@pytest.mark.slow
def test_a_list_is_joined_by_the_names_of_its_events(case):
    first, second = make_epochs(), make_epochs(seed=1)
    swapped = [case.data(first), case.data(renumbered(second, left=2, right=1))]
    plain = case.new().fit([case.data(first), case.data(second)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*stranger")
        assert_close(
            output(case.new().fit(swapped), case.data()), output(plain, case.data())
        )


@every
def test_one_code_under_two_names_matters_only_for_labels(case):
    parts = [case.data(), case.data(renumbered(make_epochs(seed=1), fists=1, feet=2))]
    if case.needs_labels:
        with pytest.raises(ValueError, match="both 'left' and 'fists'|'right' and"):
            case.new().fit(parts)
        case.new().fit(parts, np.r_[labels(), make_epochs(seed=1).events[:, 2]])
    else:
        assert len(case.new().fit_transform(parts)) == 48


@pytest.mark.parametrize("picks", [["Pz", "C4", "Cz", "C3"], ["C4", "C3"]])
@pytest.mark.parametrize("make", [nmf.NMFDecoder, nmf.pipelines.make_nmf_gaussian])
def test_chunks_and_arrays_in_the_stated_order_give_the_offline_output(make, picks):
    epochs = make_epochs()
    extra = {} if make is nmf.NMFDecoder else dict(freqs=FREQS, decim=8, random_state=0)
    model = make(causal=True, picks=picks, **extra).fit(epochs)
    online = nmf.OnlineDecoder(model)
    expected = model.predict_proba(epochs[3])[0]
    assert_close(online.push(epochs.get_data(online.ch_names)[3]), expected)
    if make is nmf.NMFDecoder:
        array = epochs.get_data(model.info_["ch_names"])
        assert_close(model.predict_proba(array)[3], expected)


def test_an_array_with_two_possible_orders_is_explained():
    epochs = make_epochs()
    fitted = nmf.Spectrogram(FREQS, picks=epochs.ch_names[::-1], n_cycles=4).fit(epochs)
    with pytest.warns(UserWarning, match=r"training data \(C3, Cz, C4, Pz\)"):
        assert_close(fitted.transform(epochs.get_data()), fitted.transform(epochs))


@windowed
def test_an_array_cut_from_the_cue_is_met_at_the_cue(case):
    epochs = make_epochs()
    fitted = with_window(case, array=True).fit(epochs.get_data(), labels())
    baseline = make_epochs(seed=2).get_data()[..., :64]
    data = np.concatenate([baseline, epochs.get_data()], axis=2)
    whole = mne.EpochsArray(data, epochs.info, epochs.events, -1)
    with pytest.warns(UserWarning, match="counted from 0 s of these epochs"):
        result = output(fitted, whole)
    assert_close(result, output(fitted, epochs.get_data()), 0.05)


@every
def test_other_projectors_and_channel_types_are_named(case):
    pending = make_epochs().set_eeg_reference(projection=True)
    fitted = case.new().fit(case.data(pending.copy().apply_proj()))
    with pytest.warns(UserWarning, match="active projectors.*Average EEG"):
        output(fitted, case.data(pending))
    epochs = make_epochs()
    csd = with_data(
        epochs, epochs.get_data(), mne.create_info(epochs.ch_names, 64, "csd")
    )
    with pytest.warns(UserWarning, match=r"channel type of C3.*\(csd against eeg\)"):
        output(reference(case)[0], case.data(csd))


def test_another_compensation_grade_is_named():
    epochs = make_epochs()
    info = mne.create_info(epochs.ch_names, SFREQ, "mag")
    graded = []
    for grade in (0, 3):
        for channel in info["chs"]:
            channel["coil_type"] = 5001 + (grade << 16)  # CTF's gradiometer
        graded.append(with_data(epochs, epochs.get_data(), info.copy()))
    with pytest.warns(UserWarning, match=r"compensation grade \(3 against 0\)"):
        nmf.NMFDecoder().fit(graded[0]).predict(graded[1])


@pytest.mark.parametrize("make", [nmf.SpectralNMF, nmf.NTF, nmf.GroupNMF])
def test_columns_of_a_data_frame_are_found_by_name(make):
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=[*"abcd"])
    fitted = make(2, random_state=0).fit(frame)
    with pytest.warns(UserWarning, match="not in the order of the fit"):
        assert_close(fitted.transform(frame[[*"dcba"]]), fitted.transform(frame))
    with pytest.warns(UserWarning, match="columns a of the fit are missing"):
        fitted.transform(frame.rename(columns={"a": "z"}))


@windowed
@pytest.mark.slow
def test_times_may_differ_by_less_than_a_sample_or_outside_the_window(case):
    epochs = make_epochs()
    fitted = with_window(case).fit(epochs)
    expected = output(fitted, epochs)
    assert_close(output(fitted, epochs.copy().shift_time(0.003)), expected)
    parts = [epochs[:12].crop(0.25, 3), epochs[12:].crop(0, 2.75)]
    joined = with_window(case).fit(parts)
    alike = epochs.copy().crop(0.25, 2.75)
    assert_close(output(joined, parts), output(with_window(case).fit(alike), alike))


def test_epochs_resampled_from_two_starts_are_accepted():
    data = np.random.default_rng(0).normal(size=(3, 50_000))
    data[0] *= 1 + (np.arange(50_000) + 1000) // 2000 % 2
    raw = mne.io.RawArray(data, mne.create_info(3, 500, "eeg"))
    events = np.c_[1000 + 2000 * np.arange(20), np.zeros(20, int), np.arange(20) % 2]
    early, late = (
        mne.Epochs(raw, events, None, start, 3, None, preload=True).resample(128)
        for start in (-1, -0.2)
    )
    assert nmf.NMFDecoder(tmin=0.5, tmax=2.5).fit(early[:12]).score(late[12:]) == 1


@every
def test_a_clock_s_error_is_accepted_and_a_spelling_is_pointed_out(case):
    fitted, expected = reference(case)
    epochs = make_epochs()
    info = mne.create_info(epochs.ch_names, SFREQ + 1.5e-4, "eeg")
    drifting = case.data(with_data(epochs, epochs.get_data(), info))
    assert_close(output(fitted, drifting), expected, 5e-3)
    with pytest.raises(ValueError, match="has 'CZ' for 'Cz'"):
        output(fitted, case.data(epochs.rename_channels({"Cz": "CZ"})))


def test_a_pick_in_another_spelling_is_pointed_out():
    with pytest.raises(ValueError, match="has 'Cz' for 'CZ'"):
        nmf.NMFDecoder(picks=["CZ"]).fit(make_epochs())


@every
def test_channels_that_only_some_runs_mark_bad_are_named(case):
    parts = [make_epochs(), make_epochs(seed=1)]
    parts[0].info["bads"], parts[1].info["bads"] = ["Pz"], ["C4"]
    with pytest.warns(UserWarning, match="C4, Pz: marked bad in some items"):
        fitted = case.new().fit([case.data(part) for part in parts])
    assert getattr(fitted, "info_", {"nchan": 2})["nchan"] == 2


@every
def test_ragged_and_masked_arrays_are_refused(case):
    array = numbers(case.data())
    ragged = [row if i != 5 else row[..., :-1] for i, row in enumerate(array)]
    if "Group" not in case.id:  # there, the items of a list are people
        with pytest.raises(ValueError, match="differ in shape: epoch 5"):
            case.new(array=True).fit(ragged, labels())
    masked = np.ma.masked_array(array, array == array.max())
    estimator = case.new(array=True)
    honours_masks = type(estimator).__name__ in ("SpectralNMF", "NTF")
    if not honours_masks or estimator.weighting:
        with pytest.raises(ValueError, match="has masked values"):
            estimator.fit(masked, labels())
        with pytest.raises(ValueError, match="has masked values"):
            output(reference(case)[0], masked)
    assert_close(output(reference(case)[0], np.ma.array(array)), reference(case)[1])


@pytest.mark.parametrize("kind", ["fnirs_td_gated_amplitude", "fnirs_td_moments_mean"])
def test_time_domain_fnirs_is_data(kind):
    if kind not in mne.io.get_channel_type_constants():
        pytest.skip("this MNE has no such type")
    epochs = make_epochs()
    info = mne.create_info(4, SFREQ, [kind] * 3 + ["stim"])
    fitted = nmf.SemiNMF(2).fit(with_data(epochs, epochs.get_data(), info))
    assert fitted.info_["nchan"] == 3


@cases(lambda case: hasattr(case.estimator, "get_sources"))
def test_sources_keep_the_selection(case):
    sources = reference(case)[0].get_sources(case.data()[[1, 4, 9]])
    np.testing.assert_array_equal(sources.selection, [1, 4, 9])


@pytest.mark.parametrize(
    ("estimator", "name"),
    [
        (nmf.GroupNMF(2, n_individual=10**12), "n_individual"),
        (nmf.BayesianGroupNMF(n_individual=10**12), "n_individual"),
        (nmf.Spectrogram(n_cycles=1e9), "n_cycles"),
        (nmf.Spectrogram(method="stft", window_length=1e9), "window_length"),
        (nmf.HMMClassifier(10**7), "n_states"),
        (nmf.NTF(2, n_init=10**13), "n_init"),
    ],
    ids=str,
)
def test_sizes_beyond_memory_are_refused_by_name(estimator, name):
    signals = isinstance(estimator, nmf.Spectrogram | nmf.HMMClassifier)
    with pytest.raises((MemoryError, ValueError), match=name):
        estimator.fit(convert(make_epochs(), "signals" if signals else "spectra"))


def test_the_limit_of_the_process_counts(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (3 * 10**9, -1))
    with pytest.raises(MemoryError, match="freqs"):
        nmf.Spectrogram(np.linspace(8, 30, 10**6)).fit_transform(make_epochs())
    for make in (nmf.GroupNMF, nmf.BayesianGroupNMF):
        with pytest.raises(MemoryError, match="n_individual=10000000"):
            make(n_individual=10**7).fit(convert(make_epochs(), "spectra"))
