"""One hidden Markov model for each class."""

from typing import Any, Self

import numpy as np
from sklearn.cluster import kmeans_plusplus

from .._base.classifier import Classifier
from .._input.checks import check_integer, check_iterations, check_option
from .._input.layout import Batch
from .._input.memory import require_memory
from .._runtime import make_rng, progress, quiet_logger, warn_unconverged
from .._typing import Array, Data, Labels, Seed, Verbose


def _gaussian_hmm(n_states: int, **options: Any) -> Any:
    try:
        from hmmlearn.hmm import GaussianHMM
    except ImportError:
        raise ImportError(
            "HMMClassifier needs hmmlearn, which comes with the extra 'hmm'. Install "
            "it with: pip install hmmlearn"
        ) from None
    return GaussianHMM(n_states, "diag", **options)


class HMMClassifier(Classifier):
    """A Gaussian hidden Markov model for each class; the likeliest one wins.

    Takes an array of shape (n_epochs, n_features, n_times), or ``Epochs``. Needs
    hmmlearn, which the extra ``hmm`` installs.

    Parameters
    ----------
    n_states : int
        Hidden states of each model. Each has a diagonal covariance.
    split_features : bool
        Cut the features into one equal block for each class, and give each model its
        own block. This is for the output of :class:`WindowedPCA`.
    tol : float
        Stop when an iteration gains less log-likelihood per value than this.
    max_iter : int
        Most iterations.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the starts.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    startprob_ : ndarray, shape (n_classes, n_states)
        Probabilities of the first state.
    transmat_ : ndarray, shape (n_classes, n_states, n_states)
        Transition probabilities.
    n_iter_ : int
        Iterations that the slowest model took.
    """

    _kind = "courses"
    _entries = {
        "live": "_live",
        "startprob": "startprob_",
        "transmat": "transmat_",
        "means": "_means",
        "variances": "_variances",
        "n_iter": "n_iter_",
    }

    def __init__(
        self,
        n_states: int = 3,
        *,
        split_features: bool = False,
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_states = n_states
        self.split_features = split_features
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.verbose = verbose

    def _views(self, batch: Batch) -> list[Array]:
        """Give each model its (epochs, times, features), on one common scale."""
        data = (batch.data / self._layout.scale).swapaxes(1, 2)
        if not self.split_features:
            return [data] * len(self.classes_)
        if data.shape[2] % len(self.classes_):
            raise ValueError(
                f"{data.shape[2]} features cannot be split among {len(self.classes_)} "
                "classes. Put WindowedPCA first, or use split_features=False."
            )
        return np.split(data, len(self.classes_), axis=2)

    def fit(self, X: Data, y: Labels = None) -> Self:
        """Train each class's model on its epochs.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_features, n_times)
            Feature time courses.
        y : array-like, shape (n_epochs,) | None
            Labels. None takes the event codes.

        Returns
        -------
        self : HMMClassifier
            The fitted classifier.
        """
        with self._fitting():
            n_states = check_integer("n_states", self.n_states)
            check_option("split_features", self.split_features, (True, False))
            check_iterations(self.tol, self.max_iter)
            batch, rng = self._admit(X), make_rng(self.random_state)
            index = self._read_classes(y, batch)
            views = self._views(batch)
            # A constant feature has an unbounded likelihood, which would decide alone.
            live = np.all([view.std(axis=(0, 1)) > 1e-9 for view in views], axis=0)
            self._live = live if live.any() else ~live
            # hmmlearn's prior on a variance is absolute, so each spread is made 1.
            spread = np.mean([view.std(axis=(0, 1)) for view in views], axis=0)[
                self._live
            ]
            spread[spread <= 1e-9] = 1.0
            models = [
                self._train(view[index == c][..., self._live] / spread, n_states, rng)
                for c, view in enumerate(progress(views, "HMMs"))
            ]
            self.startprob_ = np.array([model.startprob_ for model in models])
            self.transmat_ = np.array([model.transmat_ for model in models])
            self._means = spread * np.array([model.means_ for model in models])
            self._variances = spread**2 * np.array(
                [np.einsum("sii->si", m.covars_) for m in models]
            )
            self.n_iter_ = max(model.monitor_.iter for model in models)
            if self.n_iter_ >= self.max_iter:
                warn_unconverged(self, self.max_iter)
        return self

    def _train(self, data: Array, n_states: int, rng: np.random.Generator) -> Any:
        frames = data.reshape(-1, data.shape[2])
        if len(frames) < n_states:
            raise ValueError(
                f"n_states={n_states} is more than the {len(frames)} time point(s) of "
                "the smallest class. Lower n_states."
            )
        require_memory(8 * n_states * (n_states + len(frames)), "n_states", n_states)
        # Faint priors keep a state that no frame visits from dividing by zero.
        model = _gaussian_hmm(
            n_states,
            init_params="",
            transmat_prior=1 + 1e-6,
            means_weight=1e-9,
            n_iter=self.max_iter,
            tol=self.tol * frames.size,
        )
        # States start from k-means++ seeds drawn towards the mean, with unlike spreads.
        seeds, _ = kmeans_plusplus(frames, n_states, random_state=rng.integers(2**31))
        model.means_ = (seeds + frames.mean(axis=0)) / 2
        model.covars_ = np.outer(
            np.geomspace(0.5, 2, n_states), frames.var(axis=0) + 1e-6
        )
        model.startprob_ = np.full(n_states, 1 / n_states)
        model.transmat_ = np.full((n_states, n_states), 1 / n_states)
        with quiet_logger("hmmlearn.base"):  # it logs the priors' effect as divergence
            return model.fit(frames, [data.shape[1]] * len(data))

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities under equal priors.

        They are overconfident where time points overlap, as blocks do.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_features, n_times)
            Feature time courses.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes)
            Probabilities in the order of ``classes_``.
        """
        return self._proba(X)

    def _log_proba(self, batch: Batch) -> Array:
        scores = []
        for c, view in enumerate(self._views(batch)):
            model = _gaussian_hmm(self.startprob_.shape[1])
            model.startprob_, model.transmat_ = self.startprob_[c], self.transmat_[c]
            model.means_, model.covars_ = self._means[c], self._variances[c]
            scores.append([model.score(epoch[:, self._live]) for epoch in view])
        return np.transpose(scores)
