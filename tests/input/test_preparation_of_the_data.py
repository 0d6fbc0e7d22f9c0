"""Filters and cleaning that do not suit a fit, and labels or data of another form."""

import mne
import numpy as np
import pandas as pd
import pytest
from estimators import CASES, make_epochs, with_data
from mne.decoding import SlidingEstimator

from mne_nmf import (
    GroupNMF,
    NMFDecoder,
    RhythmNMF,
    Spectrogram,
    compare,
    read_estimator,
)
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_csp_lda

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RUN = simulate_motor_imagery(24, sfreq=64, random_state=0).crop(0, 2)


QUICK = {"tol": 0.01}  # the stop band holds no rhythms on which the NMF could settle


@pytest.mark.parametrize(
    "model", [NMFDecoder(**QUICK), RhythmNMF(**QUICK), Spectrogram(), make_csp_lda()]
)
@pytest.mark.parametrize("band", [(0.5, 4), (None, 12), (25, None)])
def test_a_band_outside_the_filter_is_named(model, band):
    with pytest.warns(UserWarning, match="8-30 Hz lies largely outside"):
        model.fit(make_epochs().filter(*band, method="iir"))


def test_it_is_named_once_although_class_filters_read_the_same_band():
    epochs = simulate_motor_imagery(60, ch_names=["C3", "C4"], sfreq=64, random_state=0)
    with pytest.warns(UserWarning, match="lies largely outside") as caught:
        NMFDecoder(**QUICK).fit(epochs.filter(0.5, 4, method="iir"))
    assert len(caught) == 1


def test_a_band_inside_the_filter_is_not_and_a_tfr_is_checked_too():
    slow = make_epochs().filter(1, 7, method="iir")
    NMFDecoder(fmin=1, fmax=8).fit(slow)
    make_csp_lda().fit(make_epochs().filter(8, 25, method="iir"))
    with pytest.warns(UserWarning, match="10-20 Hz lies largely outside"):
        NMFDecoder().fit(slow.compute_tfr("morlet", [10, 20], n_cycles=3, decim=8))


def cleaned(epochs, seed, dtype=float):
    """Remove two sources, as ICA does: by a projection that is not orthogonal."""
    n_channels = len(epochs.ch_names)
    rng = np.random.default_rng(seed)
    mixing = np.eye(n_channels) + 0.1 * rng.normal(size=(n_channels, n_channels))
    projection = mixing[:, 2:] @ np.linalg.inv(mixing)[2:]
    return with_data(epochs, (projection @ epochs.get_data()).astype(dtype))


@pytest.mark.parametrize("make", [NMFDecoder, make_csp_lda])
def test_other_lost_directions_are_named(make, tmp_path):
    make().fit(cleaned(RUN[:16], 0)).save(tmp_path / "model.h5")
    model = read_estimator(tmp_path / "model.h5")
    model.predict(cleaned(RUN[16:], 0, np.float32))
    model.predict(cleaned(RUN[16], 0))
    for new in (cleaned(RUN[16:], 1), cleaned(RUN[16], 1), RUN[16:]):
        with pytest.warns(UserWarning, match="lost other directions"):
            model.predict(new)
    with pytest.warns(UserWarning, match="lacks combinations of channels"):
        make().fit(RUN[:16]).predict(cleaned(RUN[16:], 1))


def test_runs_with_an_ica_each_are_named_in_a_comparison():
    runs = [cleaned(RUN[:12], 0), cleaned(RUN[12:], 1)]
    with pytest.warns(UserWarning, match="lost other directions"):
        result = compare(runs, estimators={"NMF": NMFDecoder()}, groups=[0, 1])
    assert "Warning: The data has lost other directions" in str(result)


def test_a_short_narrow_band_epoch_has_lost_no_direction():
    slow = RUN.copy().filter(None, 2, method="iir").crop(0.5, 1.5)
    model = NMFDecoder(features="waveforms").fit(slow[:16])
    for epoch in range(16, 24):
        assert model.predict(slow[epoch]).shape == (1,)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [case for case in CASES if case.needs_labels], ids=lambda case: case.id
)
def test_y_can_name_a_column_of_the_metadata(case):
    epochs = make_epochs()
    hands = np.where(epochs.events[:, 2] == 1, "right", "left")
    X = case.data(epochs)
    X.metadata = pd.DataFrame({"hand": pd.Categorical(hands)})
    named = case.new().fit(X, "hand")
    given = case.new().fit(X, hands)
    if hasattr(named, "predict"):
        assert named.score(X, "hand") == given.score(X, hands)
        np.testing.assert_array_equal(named.predict(X), given.predict(X))
    else:
        np.testing.assert_array_equal(named.transform(X), given.transform(X))


@pytest.mark.slow
def test_groups_can_name_a_column_and_wrong_names_are_explained():
    epochs = make_epochs()
    person = np.where(np.arange(len(epochs)) < len(epochs) // 2, "a", "b")
    gaps = np.where(np.arange(len(epochs)) == 3, np.nan, 1.0)
    epochs.metadata = pd.DataFrame({"person": person, "gaps": gaps})
    np.testing.assert_array_equal(
        NMFDecoder().fit(epochs, groups="person").predict_proba(epochs),
        NMFDecoder().fit(epochs, groups=person).predict_proba(epochs),
    )
    spectra = epochs.compute_psd("welch", fmin=8, fmax=30)
    model = GroupNMF(random_state=0, tol=0.01).fit(spectra, groups="person")
    assert list(model.groups_) == ["a", "b"]
    with pytest.warns(UserWarning, match="groups='preson' is not a column"):
        NMFDecoder().fit(epochs, groups="preson")
    with pytest.raises(ValueError, match="y='hand' is not a column.*'person'"):
        NMFDecoder().fit(epochs, "hand")
    with pytest.raises(ValueError, match="empty for 1 epoch.*epoch 3"):
        NMFDecoder().fit(epochs, "gaps")
    with pytest.raises(ValueError, match="has no metadata"):
        NMFDecoder().fit(make_epochs(), "hand")


@pytest.mark.parametrize("make", [NMFDecoder, make_csp_lda])
def test_fractions_as_classes_get_a_way_out(make):
    epochs = make_epochs()
    hertz = np.where(epochs.events[:, 2] == 1, 9.25, 11.75)
    with pytest.raises(ValueError, match=r"fractions such as .*y.astype\(str\)"):
        make().fit(epochs, hertz)
    assert make().fit(epochs, hertz.astype(str)).classes_.tolist() == ["11.75", "9.25"]


@pytest.mark.parametrize("call", [NMFDecoder().fit, make_csp_lda().fit, compare])
def test_source_estimates_get_a_way_out(call):
    vertices = [np.arange(2), np.arange(2)]
    stcs = [
        mne.SourceEstimate(x, vertices, 0, 1 / 64) for x in make_epochs().get_data()
    ]
    y = np.arange(len(stcs)) % 2
    with pytest.raises(TypeError, match=r"np.array\(\[stc.data for stc in stcs"):
        call(stcs, y)
    with pytest.raises(TypeError, match="X is a generator"):
        call((stc for stc in stcs), y)


def test_the_slices_of_a_sliding_estimator_are_not_silently_read_as_time():
    X = RUN.get_data()[:, :, :1]
    sliding = SlidingEstimator(NMFDecoder(sfreq=64))
    with pytest.warns(UserWarning, match="as SlidingEstimator passes them"):
        sliding.fit(X, RUN.events[:, 2])
