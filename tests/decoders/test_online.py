import functools
import pickle

import numpy as np
import pytest
from estimators import FREQS, make_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian

quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)
KINDS = ["decoder", "gaussian"]
EPOCHS = make_epochs(30, 3).shift_time(-0.5)
TRIAL = EPOCHS.get_data()[0]


@functools.cache
def fitted(kind):
    window = dict(tmin=0.25, tmax=2.2, causal=True)
    if kind == "decoder":
        return NMFDecoder(**window).fit(EPOCHS)
    return make_nmf_gaussian(freqs=FREQS, decim=3, random_state=0, **window).fit(EPOCHS)


@quick
@given(
    st.sampled_from(KINDS),
    st.lists(st.integers(0, TRIAL.shape[1]), max_size=12),
    st.sampled_from([0, 1e-3]),
)
def test_any_chunking_gives_the_offline_output(kind, cuts, offset):
    model, trial = fitted(kind), TRIAL + offset
    offline = model.predict_proba_over_time(trial[None])[0]
    online, seen = OnlineDecoder(model), 0
    prior = online.push(trial[:, :0])
    for chunk in np.split(trial, sorted(cuts), axis=1):
        seen += chunk.shape[1]
        done = np.sum(model.times_ < EPOCHS.tmin + (seen - 0.5) / 64)
        np.testing.assert_allclose(
            online.push(chunk), offline[:, done - 1] if done else prior, atol=1e-8
        )
    np.testing.assert_allclose(
        online.push(trial), model.predict_proba(trial[None])[0], atol=1e-8
    )


@quick
@given(st.sampled_from(KINDS), st.integers(85, 165), st.integers(0, 100))
def test_later_samples_never_change_an_earlier_output(kind, start, seed):
    model, other = fitted(kind), TRIAL.copy()
    other[:, start:] = 3e-5 * np.random.default_rng(seed).normal(
        size=other[:, start:].shape
    )
    a, b = model.predict_proba_over_time(np.stack([TRIAL, other]))
    earlier = model.times_ < EPOCHS.times[start]
    np.testing.assert_allclose(a[:, earlier], b[:, earlier], atol=1e-10)
    assert np.abs(a - b).max() > 0


@pytest.mark.parametrize("size", [1, 13, 1000])
@pytest.mark.parametrize("kind", KINDS)
def test_the_sliding_window_judges_the_last_frames(kind, size):
    model = fitted(kind)
    online = OnlineDecoder(model, window=0.75)
    trial = TRIAL[:, EPOCHS.times <= model.times_[-1] + 1e-9]
    for start in range(0, trial.shape[1], size):
        proba = online.push(trial[:, start : start + size])
    single = model.predict_proba_over_time(TRIAL[None], cumulative=False)[0]
    if kind == "decoder":
        expected = softmax(np.log(single[:, -6:]).mean(axis=1))
    else:
        expected = np.average(single[:, -16:], axis=1, weights=model[-1].weights_[-16:])
    np.testing.assert_allclose(proba, expected, atol=1e-8)


@pytest.mark.parametrize("window", [None, 1.0])
@pytest.mark.parametrize("kind", KINDS)
def test_memory_is_constant_and_reset_forgets(kind, window):
    online = OnlineDecoder(fitted(kind), window=window)
    first = online.push(TRIAL)
    size = len(pickle.dumps(online))
    for trial in EPOCHS.get_data():
        online.push(trial)
    assert len(pickle.dumps(online)) < size + 64
    online.reset()
    np.testing.assert_array_equal(online.push(TRIAL), first)


def test_a_trial_can_start_at_any_time():
    online = OnlineDecoder(fitted("decoder"))
    expected = online.push(TRIAL)
    online.reset(time=-0.25)  # the first frame reaches back to here
    np.testing.assert_allclose(online.push(TRIAL[:, 16:]), expected, atol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bad_chunk_changes_nothing(kind):
    online = OnlineDecoder(fitted(kind))
    online.push(TRIAL[:, :100])
    broken = TRIAL.copy()
    broken[2, 150] = np.nan
    for chunk, message in [
        (broken, "channel C4, sample 150"),
        (TRIAL.T, "193 channels"),
        (TRIAL[0], "shape"),
        (TRIAL + 0j, "real numbers"),
        ([[1], [1, 2]], "shape"),
        (None, "shape"),
        (TRIAL + 1e200, "infinity"),
    ]:
        with pytest.raises(ValueError, match=message):
            online.push(chunk)
    np.testing.assert_allclose(
        online.push(TRIAL[:, 100:]), OnlineDecoder(fitted(kind)).push(TRIAL), atol=1e-10
    )
    with pytest.warns(UserWarning, match=r"1e\+06 times"):
        OnlineDecoder(fitted(kind)).push(1e6 * TRIAL)


def test_only_fitted_causal_decoders_are_taken():
    for model in (
        NMFDecoder(),
        make_nmf_gaussian(freqs=FREQS, decim=8, random_state=0),
    ):
        with pytest.raises(ValueError, match="not fitted"):
            OnlineDecoder(model)
        with pytest.raises(ValueError, match="causal=True"):
            OnlineDecoder(model.fit(EPOCHS))
    with pytest.raises(TypeError, match="OnlineDecoder takes"):
        OnlineDecoder(make_csp_lda())
