import mne
import numpy as np
import pytest
from estimators import FREQS, convert, make_epochs
from mne.decoding import LinearModel, SlidingEstimator, cross_val_multiscore, get_coef
from planted import cosines, planted_matrix, worst_match
from scipy.special import kl_div
from sklearn.decomposition import NMF
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from mne_nmf import NTF, GroupNMF, SemiNMF, SpectralNMF, indexable, select_n_components

LOSSES = ["frobenius", "kullback-leibler", "itakura-saito", "alpha"]


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("scale", [1, 1e-24])
def test_planted_basis_comes_back_in_its_units(loss, scale):
    X, H = planted_matrix()
    X = scale * (X + 0.01 * X.sum(axis=1, keepdims=True) / 24)
    H = H + 0.01 * H.mean(axis=1, keepdims=True)
    nmf = SpectralNMF(4, loss=loss, alpha=0, random_state=0)
    W = nmf.fit_transform(X)
    assert worst_match(cosines(nmf.components_, H)) > 0.99
    assert np.linalg.norm(nmf.inverse_transform(W) - X) < 0.03 * np.linalg.norm(X)
    np.testing.assert_allclose(nmf.components_.mean(axis=1), X.mean())
    assert np.all(np.diff(W.mean(axis=0)) <= 0)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("loss", LOSSES[:2])
@pytest.mark.parametrize("init", ["random", "nndsvda"])
def test_the_staged_solver_reaches_scikit_learn_s_loss(loss, init):
    X = planted_matrix(n=12_000, noise=0.3)[0] + 0.01
    values = []
    peer = NMF(4, beta_loss=loss, solver="cd" if loss == "frobenius" else "mu")
    for nmf in (SpectralNMF(4, loss=loss, init=init, random_state=0), peer):
        Y = nmf.inverse_transform(nmf.fit_transform(X))
        values.append(((X - Y) ** 2 if loss == "frobenius" else kl_div(X, Y)).sum())
    assert values[0] <= 1.001 * values[1]


def test_restarts_keep_the_lowest_loss():
    X = np.random.default_rng(0).gamma(0.3, 1, (60, 40))
    gains = [
        SpectralNMF(8, n_init=1, random_state=seed).fit(X).loss_curve_[-1]
        - SpectralNMF(8, n_init=6, random_state=seed).fit(X).loss_curve_[-1]
        for seed in range(4)
    ]
    assert min(gains) >= 0 and max(gains) > 0


@pytest.mark.parametrize("loss", LOSSES[:2])
def test_l1_makes_activations_sparse(loss):
    X = planted_matrix(noise=0.3)[0] + 0.2
    zeros = [
        np.mean(
            SpectralNMF(6, loss=loss, l1_penalty=l1, random_state=0).fit_transform(X)
            < 1e-3
        )
        for l1 in (0, 0.5)
    ]
    assert zeros[1] > zeros[0] + 0.1


def test_selection_learns_from_the_candidates_but_encodes_all():
    rng = np.random.default_rng(0)
    peaks = np.eye(10)[rng.choice([2, 7], 50)] * 30
    X = np.vstack([peaks, rng.uniform(0.5, 1, (150, 10))])
    nmf = SpectralNMF(2, select=True, random_state=0)
    assert nmf.fit_transform(X).shape == (200, 2)
    assert nmf.selected_fraction_ == 0.25
    assert worst_match(cosines(nmf.components_, np.eye(10)[[2, 7]])) > 0.9999


@pytest.mark.parametrize("loss", LOSSES)
def test_partial_fit_improves_on_its_first_batch(loss):
    X, H = planted_matrix(n=3000, noise=0.3)
    X = X[::-1] + 0.05
    nmf = SpectralNMF(4, loss=loss, alpha=0, random_state=0).partial_fit(X[:8])
    first = worst_match(cosines(nmf.components_, H))
    for batch in np.array_split(X[8:], 40):
        nmf.partial_fit(batch)
    assert worst_match(cosines(nmf.components_, H)) > max(first, 0.98)


@pytest.mark.parametrize(
    "settings",
    [
        dict(loss="kl"),
        dict(solver="cd"),
        dict(solver="als", loss="itakura-saito"),
        dict(n_components=2.5),
        dict(tol=-1),
        dict(l1_penalty=np.nan),
        dict(transform_into="power"),
        dict(random_state="a"),
    ],
)
def test_bad_parameters_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        SpectralNMF(**settings).fit(planted_matrix()[0])


def test_it_works_inside_mne_and_scikit_learn():
    epochs = make_epochs()
    y = epochs.events[:, 2]
    tfr = mne.time_frequency.tfr_morlet(
        epochs, FREQS, 4, decim=32, average=False, return_itc=False
    )
    model = make_pipeline(
        SpectralNMF(3, log=True, random_state=0), LogisticRegression()
    )
    assert cross_val_multiscore(model, indexable(tfr), y, cv=3).mean() > 0.8
    sliding = cross_val_multiscore(SlidingEstimator(model), tfr.data, y, cv=2)
    assert sliding.shape == (2, len(tfr.times)) and sliding.mean() > 0.8
    search = GridSearchCV(model, {"spectralnmf__n_components": [1, 3]}, cv=2).fit(
        indexable(tfr), y
    )
    assert search.best_params_ == {"spectralnmf__n_components": 3}
    assert search.best_estimator_[0].info_["ch_names"] == epochs.ch_names


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("factorization", [SpectralNMF, NTF, GroupNMF])
def test_get_coef_has_the_right_shape_and_sign(factorization, n_classes):
    epochs = make_epochs(36, n_classes)  # class c adds 11 Hz to channel c
    model = make_pipeline(
        factorization(4, random_state=0), LinearModel(LogisticRegression())
    )
    model.fit(convert(epochs, "spectra"), epochs.events[:, 2])
    patterns = get_coef(model, "patterns_", inverse_transform=True)
    if n_classes == 2:
        assert patterns.shape == (4, len(FREQS))
        assert patterns[0, 1] < 0 < patterns[1, 1]
    else:
        assert patterns.shape == (3, 4, len(FREQS))
        assert patterns[:, :, 1].argmax(axis=1).tolist() == [0, 1, 2]
        assert (patterns[:, :, 1].min(axis=1) < 0).all()


def test_get_coef_through_a_sliding_estimator():
    tfr = convert(make_epochs(), "tfr")
    nmf = SpectralNMF(3, info=tfr.info, random_state=0)
    sliding = SlidingEstimator(make_pipeline(nmf, LinearModel(LogisticRegression())))
    sliding.fit(tfr.data, tfr.events[:, 2])
    patterns = get_coef(sliding, "patterns_", inverse_transform=True)
    assert patterns.shape == (6, 4, 13)  # MNE reverses all the axes
    assert patterns[1, 0].mean() < 0 < patterns[1, 1].mean()


@pytest.mark.parametrize(("rank", "noise"), [(2, 0.3), (4, 0.0), (4, 0.3), (6, 0.2)])
@pytest.mark.slow
def test_the_planted_rank_is_suggested(rank, noise):
    X = planted_matrix(n=200, m=60, rank=rank, noise=noise)[0]
    result = select_n_components(X, range(1, 9))
    assert result.n_components == rank
    assert result.errors.shape == (8, 4)
    assert f"{rank}" in next(
        line for line in str(result).splitlines() if "suggested" in line
    )


@pytest.mark.slow
def test_the_rank_of_tensors_and_signed_trials():
    rng = np.random.default_rng(0)
    factors = [rng.gamma(0.7, 1, (n, 3)) for n in (40, 8, 9)]
    X = np.einsum("ir,jr,kr->ijk", *factors) + 0.1 * rng.random((40, 8, 9))
    assert select_n_components(X, range(1, 6), estimator=NTF()).n_components == 3
    signals = factors[0] @ rng.normal(size=(3, 80)) + 0.1 * rng.normal(size=(40, 80))
    assert (
        select_n_components(signals, range(1, 6), estimator=SemiNMF()).n_components == 3
    )
    with pytest.raises(TypeError, match="SpectralNMF, NTF or SemiNMF"):
        select_n_components(X, estimator=GroupNMF())
