import mne
import numpy as np
import pytest
import tensorly
from estimators import assert_close
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from mne_nmf import NTF, SpectralNMF, select_n_components

both = pytest.mark.parametrize("make", [NTF, SpectralNMF])
Y = np.arange(120) % 2


def planted(n_loud=8):
    """A weak effect at channel 3 and bin 2, among loud sources and a shared gain."""
    rng = np.random.default_rng(0)
    X = rng.gamma(8, 1 / 8, (120, 24, 6, 5))
    X[:, 3, 2] *= 1 + 1.5 * Y[:, None]
    X[:, 24 - n_loud :] *= 10 * rng.lognormal(0, 0.7, (120, n_loud, 1, 1))
    X *= 1e-10 * rng.lognormal(0, 0.5, (120, 1, 1, 1)) / np.c_[1:7]
    info = mne.create_info(24, 10.0, "eeg")
    return mne.time_frequency.EpochsTFRArray(
        info, X, np.arange(5) / 10, np.arange(8.0, 14)
    )


@both
def test_components_go_to_what_the_labels_tell(make):
    X = planted().data
    scores = []
    for weighting in (None, "relevance"):
        first = make(3, weighting=weighting, log=True, random_state=0)
        model = make_pipeline(first, LinearDiscriminantAnalysis()).fit(X[:60], Y[:60])
        scores.append(model.score(X[60:], Y[60:]))
    assert scores[0] < 0.65 and scores[1] > 0.9


@both
def test_components_and_reconstructions_keep_the_units(make):
    tfr = planted(0)
    model = make(3, weighting="relevance", random_state=0).fit(tfr, Y)
    rebuilt = model.reconstruct(tfr).data
    np.testing.assert_allclose(
        rebuilt.mean(axis=(0, 3)), tfr.data.mean(axis=(0, 3)), rtol=0.1
    )
    assert (
        np.corrcoef(rebuilt.mean(axis=(1, 2, 3)), tfr.data.mean(axis=(1, 2, 3)))[0, 1]
        > 0.95
    )
    micro = make(3, weighting="relevance", random_state=0).fit(1e12 * tfr.data, Y)
    assert_close(micro.components_, 1e12 * model.components_, 1e-3)
    assert (
        0.5 < model.inverse_transform(model.transform(tfr)).mean() / tfr.data.mean() < 2
    )
    if make is NTF:
        assert_close(
            tensorly.cp_to_tensor(model.cp_),
            model.inverse_transform(model.transform(tfr)),
            0.01,
        )


@both
def test_it_needs_labels_and_takes_a_table(make):
    X = planted().data.mean(axis=3).reshape(120, -1)
    assert make(2, weighting="relevance", random_state=0).fit_transform(X, Y).shape == (
        120,
        2,
    )
    with pytest.raises(ValueError, match="requires y"):
        make(2, weighting="relevance").fit(X)
    with pytest.raises(ValueError, match="weighting must be one of"):
        make(2, weighting="labels").fit(X, Y)


def test_the_rank_of_a_weighted_model_can_be_chosen():
    tfr = planted()
    tfr.events[:, 2] = Y
    tfr.event_id = {"a": 0, "b": 1}
    model = SpectralNMF(weighting="relevance")
    assert select_n_components(tfr, [1, 2], estimator=model).plot().axes
