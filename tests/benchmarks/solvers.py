"""The solvers against scikit-learn and tensorly, on real data."""

from functools import partial

import numpy as np
import tensorly
from common import SEEDS, peak_megabytes, physionet, run, timed
from scipy.special import kl_div
from sklearn.decomposition import NMF
from tensorly.decomposition import non_negative_parafac_hals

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


def ntf():
    epochs = physionet(1)[0]
    X = epochs.compute_tfr("morlet", np.arange(4.0, 31), n_cycles=6, decim=4).data
    X = np.ascontiguousarray(X / X.mean())  # tensorly needs values near 1
    print("Tensor:", X.shape)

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


run(nmf, ntf)
