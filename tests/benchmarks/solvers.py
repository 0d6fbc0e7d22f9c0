"""The solvers against scikit-learn and tensorly, on real data."""

from functools import partial

import numpy as np
import tensorly
from common import SEEDS, peak_megabytes, physionet, processor_timed, run, timed
from scipy.special import kl_div
from sklearn.decomposition import NMF
from tensorly.decomposition import non_negative_parafac, non_negative_parafac_hals

from mne_nmf import NTF, SpectralNMF
from mne_nmf.datasets import load_graz
from mne_nmf.pipelines import make_nmf_gaussian


def nmf():
    tfr = make_nmf_gaussian(picks=["C3", "C4"])[0].fit_transform(load_graz()[0])
    X = np.ascontiguousarray(tfr.transpose(0, 3, 1, 2)).reshape(-1, 54)
    print("Matrix:", X.shape)
    for loss, solver in [("frobenius", "cd"), ("kullback-leibler", "mu")]:

        def measure(model, data, loss=loss):
            W, seconds = timed(partial(model.fit_transform, data))
            Y = W.astype(float) @ model.components_
            terms = (X - Y) ** 2 if loss == "frobenius" else kl_div(X, Y)
            return seconds, terms.sum()

        peer = NMF(5, beta_loss=loss, solver=solver, max_iter=1000, random_state=0)
        seconds, value = min(measure(peer, X.astype(t)) for t in ("f4", "f8"))
        ours = np.array(
            [measure(SpectralNMF(5, loss=loss, random_state=s), X) for s in SEEDS]
        )
        median = np.median(ours[:, 0])
        print(
            f"{loss}: {median:.2f} s against {seconds:.2f} s, "
            f"{seconds / median:.1f} times "
            f"faster; loss at most {ours[:, 1].max() / value:.4f} of scikit-learn's"
        )


def physionet_power():
    epochs = physionet(1)[0]
    X = epochs.compute_tfr("morlet", np.arange(4.0, 31), n_cycles=6, decim=4).data
    print("Tensor:", X.shape)
    return np.ascontiguousarray(X / X.mean())  # tensorly needs values near 1


def ntf():
    X = physionet_power()

    def error(cp):
        return np.linalg.norm(X - tensorly.cp_to_tensor(cp)) / np.linalg.norm(X)

    peers = [
        timed(partial(non_negative_parafac_hals, X, 8, init="random", random_state=s))
        for s in SEEDS[:3]
    ]
    ours = [timed(partial(NTF(8, random_state=s).fit, X)) for s in SEEDS]
    print("tensorly errors:", np.round([error(cp) for cp, _ in peers], 4))
    print("NTF errors:", np.round([error(model.cp_) for model, _ in ours], 4))
    slow, fast = (np.median([seconds for _, seconds in runs]) for runs in (peers, ours))
    print(f"{fast:.2f} s against {slow:.1f} s, {slow / fast:.1f} times faster")
    peak = peak_megabytes(partial(NTF(8, random_state=0).fit, X))
    print(
        f"Peak memory: {1e6 * peak / X.nbytes:.2f} times the input's, beyond the input"
    )


def masked_ntf():
    """Mask 30% of the values, and four whole channels in every third epoch."""
    # tensorly takes minutes on the whole tensor.
    X = physionet_power()[:, :, ::3, ::20].copy()
    rng = np.random.default_rng(0)
    is_masked = rng.random(X.shape) < 0.3
    for epoch in range(0, len(X), 3):
        is_masked[epoch, rng.choice(X.shape[1], 4, replace=False)] = True
    print("Every third frequency and twentieth time of it:", X.shape)

    def describe(cp):
        residual = X - tensorly.cp_to_tensor(cp)
        seen, hidden = (
            np.linalg.norm(residual[where]) / np.linalg.norm(X[where])
            for where in (~is_masked, is_masked)
        )
        return f"error {seen:.4f}, and {hidden:.4f} under the mask"

    # Of tensorly's nonnegative solvers, only the multiplicative one takes a mask.
    observed = 1.0 * ~is_masked
    peer = partial(non_negative_parafac, X * observed, 8, init="random", mask=observed)
    masked = np.ma.masked_array(X, is_masked)
    ratios = []
    for seed in SEEDS[:3]:
        cp, slow = processor_timed(partial(peer, random_state=seed))
        model, fast = processor_timed(partial(NTF(8, random_state=seed).fit, masked))
        print(f"tensorly: {slow:.1f} s, {describe(cp)}")
        print(f"NTF: {fast:.2f} s, {describe(model.cp_)}", flush=True)
        ratios.append(slow / fast)
    print(f"{np.median(ratios):.1f} times faster")


run(nmf, ntf, masked_ntf)
