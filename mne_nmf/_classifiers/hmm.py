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

# A scaled feature whose standard deviation is no more than this is flat.
_FLAT = 1e-9


def _gaussian_hmm(n_states: int, **options: Any) -> Any:
    """Make hmmlearn's model. The package is optional, so it is imported only here."""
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

    See Also
    --------
    WindowedPCA : The features that this classifier was made for.
    TemporalGaussianClassifier : For features that are locked in time to the cue.
    mne_nmf.pipelines.make_pca_hmm : The whole decoder that is built on this.

    References
    ----------
    S. Park, H. Lee and S. Choi. On useful principal component features for EEG
    classification.

    Examples
    --------
    >>> from mne_nmf import HMMClassifier
    >>> import numpy as np
    >>> y = np.repeat([0, 1], 10)
    >>> X = np.random.default_rng(0).standard_normal((20, 2, 30))
    >>> X[y == 1, 0, 15:] += 3  # In class 1, the first feature rises halfway.
    >>> hmm = HMMClassifier(n_states=2, tol=1e-2, random_state=0).fit(X, y)
    >>> hmm.transmat_.shape  # classes, states, states
    (2, 2, 2)
    >>> hmm.score(X, y)
    1.0
    """

    _kind = "courses"
    _entries = {
        "live": "_used_features",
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

    def _input_of_each_model(self, batch: Batch) -> list[Array]:
        """Give each class's model its (epochs, times, features), on a common scale."""
        data = (batch.data / self._layout.scale).swapaxes(1, 2)
        n_classes = len(self.classes_)
        n_features = data.shape[2]
        if not self.split_features:
            return [data] * n_classes
        if n_features % n_classes != 0:
            raise ValueError(
                f"{n_features} features cannot be split among {n_classes} classes. "
                "Put WindowedPCA first, or use split_features=False."
            )
        return np.split(data, n_classes, axis=2)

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
            batch = self._admit(X)
            rng = make_rng(self.random_state)
            class_index = self._read_classes(y, batch)
            inputs = self._input_of_each_model(batch)

            # A flat feature has an unbounded likelihood, which would outweigh all
            # others. It is left out, unless that leaves nothing.
            deviations = np.array([data.std(axis=(0, 1)) for data in inputs])
            used = np.all(deviations > _FLAT, axis=0)
            if not used.any():
                used[:] = True
            self._used_features = used

            # hmmlearn's prior on a variance is a fixed number, which suits features
            # with a standard deviation of 1.
            spread = deviations.mean(axis=0)[used]
            spread[spread <= _FLAT] = 1.0

            models = []
            for index, data in enumerate(progress(inputs, "HMMs")):
                members = data[class_index == index]
                models.append(self._train(members[..., used] / spread, n_states, rng))

            # Keep the models as plain arrays, which can be saved.
            self.startprob_ = np.array([model.startprob_ for model in models])
            self.transmat_ = np.array([model.transmat_ for model in models])
            means = np.array([model.means_ for model in models])
            covariances = np.array([model.covars_ for model in models])
            self._means = spread * means
            self._variances = spread**2 * np.diagonal(covariances, axis1=2, axis2=3)
            self.n_iter_ = max(model.monitor_.iter for model in models)
            if self.n_iter_ >= self.max_iter:
                warn_unconverged(self, self.max_iter)
        return self

    def _train(self, data: Array, n_states: int, rng: np.random.Generator) -> Any:
        """Fit one class's model on its (epochs, times, features)."""
        n_epochs, n_times, n_features = data.shape
        frames = data.reshape(-1, n_features)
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

        # The states start halfway between the mean and frames that lie far apart. Their
        # variances differ, so that they can also come to stand for weak and strong
        # oscillations, which have the same mean.
        seeds, _ = kmeans_plusplus(frames, n_states, random_state=rng.integers(2**31))
        model.means_ = (seeds + frames.mean(axis=0)) / 2
        variance_factors = np.geomspace(0.5, 2, n_states)
        model.covars_ = np.outer(variance_factors, frames.var(axis=0) + 1e-6)
        model.startprob_ = np.full(n_states, 1 / n_states)
        model.transmat_ = np.full((n_states, n_states), 1 / n_states)

        # The priors can lower the likelihood by a hair, which hmmlearn would log as a
        # failure to converge.
        with quiet_logger("hmmlearn.base"):
            return model.fit(frames, lengths=[n_times] * n_epochs)

    def predict_proba(self, X: Data) -> Array:
        """Give the class probabilities under equal priors.

        They are overconfident where time points overlap, as blocks do.

        If a channel that was live at the fit is dead in an epoch, there is a warning,
        and that epoch's probabilities are moved almost to uniform. Their order stays,
        so they still agree with ``predict``.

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
        n_states = self.startprob_.shape[1]
        log_likelihoods = []
        for index, data in enumerate(self._input_of_each_model(batch)):
            model = _gaussian_hmm(n_states)
            model.startprob_ = self.startprob_[index]
            model.transmat_ = self.transmat_[index]
            model.means_ = self._means[index]
            model.covars_ = self._variances[index]
            scores = [model.score(epoch[:, self._used_features]) for epoch in data]
            log_likelihoods.append(scores)
        return np.transpose(log_likelihoods)
