"""Bayesian group NMF: a common basis vector for each class, with uncertainties."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags

from .._base.classifier import log_odds
from .._base.levelling import level_probabilities, level_scores
from .._input.axes import Axes
from .._input.checks import (
    check_count,
    check_iterations,
    check_number,
    check_option,
)
from .._input.cohort import Cohort
from .._input.labels import (
    class_names,
    encode_classes,
    event_names,
    read_labels,
    true_labels,
    warn_of_other_codes,
)
from .._input.layout import Batch
from .._input.scaling import divisor
from .._runtime import make_rng, warn_unconverged
from .._solvers.gig import GIG
from .._solvers.loop import Run
from .._solvers.variational import (
    class_bounds,
    common_likelihoods,
    lift_zeros,
)
from .._solvers.variational_rounds import (
    Local,
    fit_unlabelled,
)
from .._threads import serial_blas
from .._typing import Array, Groups, Labels, People, Picks, Seed, Verbose, Weights
from .activations import from_rows, to_rows
from .bayesian_rounds import LabelledGroup, infer_posteriors
from .group_base import GroupModel, Output, with_person
from .group_reader import Reader
from .group_summary import sample_courses


def _check_priors(priors: Any) -> list[float]:
    """Give the shapes for the common basis, individual bases and activations."""
    if np.shape(priors) not in ((), (3,)):
        raise ValueError(f"priors must be one number or three, got {priors!r}.")
    shapes = np.broadcast_to(priors, 3).tolist()
    return [check_number("priors", shape, 0.01, 100) for shape in shapes]


def _as_array(posterior: GIG) -> Array:
    """Stack the two learnt parameters of a posterior, so that it can be saved."""
    return np.array([posterior.rho, posterior.tau])


class BayesianGroupNMF(ClassifierMixin, GroupModel):
    """A generative model of several people's spectra (Shin and Oh, 2012).

    Each value is exponential around its class's common basis vector plus the person's
    individual ones, which have free activations. All have gamma priors of mean 1, and
    variational inference gives their posteriors. The input is that of
    :class:`GroupNMF`, with labels; each person is scaled to a mean of 1.

    Parameters
    ----------
    n_individual : int
        Individual components of each person.
    priors : float | tuple of float
        Shapes of the gamma priors, up to 100: one for all, or three for the common
        basis, the individual bases and their activations.
    by_class : bool
        An extension of the paper's model: learn, for each person and class, the prior
        mean of the individual activations. Individual bases can then tell the classes
        apart. Use it with one individual component a class and a narrower third prior.
    rule : "likelihood" | "distance"
        Predict by the model's likelihood, or by the least squared distance to a common
        basis vector, as in the paper. It can be changed after the fit.
    use_individual : bool
        Whether the likelihood uses a known person's individual bases. Without them, and
        for strangers, it uses the common basis with a free gain.
    n_init : int
        Number of random starts. The one with the highest bound is kept.
    tol : float
        Stop when a round raises the bound by less than this, in nats per entry.
    max_iter : int
        Most rounds. Each reads every person once.
    picks : str | list | slice | None
        Channels to use. None takes the data channels that are good in everyone.
    info : mne.Info | None
        The channels of arrays.
    n_jobs : int | None
        People or restarts at a time, through joblib and its current backend.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the starts.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, in the order of the common components.
    groups_ : list, length n_people
        The ids, in order of appearance.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    bound_curve_ : ndarray, shape (n_iter,)
        The lower bound on the log evidence per entry, after each round.
    n_iter_ : int
        Number of rounds.

    See Also
    --------
    GroupNMF : Common and individual bases that are learnt without labels.

    References
    ----------
    B. Shin and A. Oh (2012). Bayesian group nonnegative matrix factorization for EEG
    analysis. arXiv:1212.4347.

    Examples
    --------
    >>> from mne_nmf import BayesianGroupNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> people = []
    >>> for seed in range(3):
    ...     epochs = simulate_motor_imagery(
    ...         20, ch_names=["C3", "Cz", "C4"], random_state=seed
    ...     )
    ...     people.append(epochs.compute_psd(fmin=8, fmax=14, verbose=False))
    >>> nmf = BayesianGroupNMF(tol=1e-3, random_state=0).fit(people[:2])
    >>> nmf.components_std_.shape  # classes, channels, frequencies
    (2, 3, 30)
    >>> nmf.predict_proba(people[2], groups="stranger").shape
    (20, 2)
    """

    __metadata_request__predict = {"groups": True}
    __metadata_request__predict_proba = {"groups": True}
    __metadata_request__decision_function = {"groups": True}
    __metadata_request__score = {"groups": True}
    _entries = {
        "classes": "classes_",
        "names": "_names",
        "event_id": "_event_id",
        "priors": "_priors",
        "common": "_common",
        "individual": "_individual",
        "usage": "_usage",
        "bound_curve": "bound_curve_",
    }

    def __init__(
        self,
        *,
        n_individual: int = 1,
        priors: float | Sequence[float] = 0.1,
        by_class: bool = False,
        rule: str = "likelihood",
        use_individual: bool = True,
        n_init: int = 1,
        tol: float = 2e-5,
        max_iter: int = 1000,
        picks: Picks = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_individual = n_individual
        self.priors = priors
        self.by_class = by_class
        self.rule = rule
        self.use_individual = use_individual
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # scikit-learn's checks score on Gaussian clusters, which this model fits badly.
        tags.classifier_tags.poor_score = True
        return tags

    def fit(self, X: People, y: Labels = None, groups: Groups = None) -> Self:
        """Infer the posteriors of all bases.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            The people's epochs.
        y : array-like, shape (n_epochs,) | list | None
            Labels, or one array of them for each person. None takes the event codes.
        groups : array-like, shape (n_epochs,) or (n_items,) | None
            Hashable ids: the person of each epoch, or of each item of a list. Without
            them a list is numbered from 0, and other data is one person.

        Returns
        -------
        self : BayesianGroupNMF
            The fitted estimator.
        """
        with self._fitting(), serial_blas():
            check_option("by_class", self.by_class, (True, False))
            self._priors = _check_priors(self.priors)
            tol, max_iter = check_iterations(self.tol, self.max_iter)
            n_init = check_count("n_init", self.n_init)
            rng = make_rng(self.random_state)
            group, n_epochs, axes = self._admit_people(X, groups)
            n_individual = self._check_n_individual(1, n_epochs)
            labels, class_indices = self._read_classes(y, group.cohort, n_epochs, axes)

            run = infer_posteriors(
                LabelledGroup(group, class_indices, len(self.classes_)),
                rng,
                n_individual=n_individual,
                priors=self._priors,
                by_class=self.by_class,
                n_init=n_init,
                tol=tol,
                max_iter=max_iter,
            )
            if not run.converged:
                warn_unconverged(self, max_iter)

            people = run.state.people
            self._common = _as_array(run.state.common)
            self._individual = np.array([_as_array(person.basis) for person in people])
            self._usage = np.array([person.usage for person in people])
            self.bound_curve_ = -np.array(run.curve)
            self.n_iter_ = len(run.curve)
            self._courses = sample_courses(group, self._activate, labels, axes, rng)
        return self

    def _read_classes(
        self, y: Labels, cohort: Cohort, n_epochs: list[int], axes: list[Axes]
    ) -> tuple[list[Array], list[Array]]:
        """Note the classes. Return each person's labels, and those as class indices."""
        joined_axes = cohort.join_axes(axes, in_order=False)
        if y is not None:  # Put the labels in order, person after person.
            ordered = []
            for own_y, own_axes, count in zip(
                cohort.split(y, n_epochs), axes, n_epochs
            ):
                ordered.append(read_labels(own_y, own_axes, count))
            y = np.concatenate(ordered)
        labels = read_labels(y, joined_axes, sum(n_epochs))

        self.classes_, class_index = encode_classes(labels)
        self._names = class_names(labels, joined_axes)
        self._event_id = event_names(labels, joined_axes)
        boundaries = np.cumsum(n_epochs)[:-1]
        return np.split(labels, boundaries), np.split(class_index, boundaries)

    def _common_posterior(self) -> GIG:
        rho, tau = self._common
        return GIG(self._priors[0], rho, tau)

    def _individual_posterior(self, person: int | slice = slice(None)) -> GIG:
        """Give the posterior of one person's basis, or by default of everyone's."""
        rho = self._individual[person, 0]
        tau = self._individual[person, 1]
        return GIG(self._priors[1], rho, tau)

    def _bases(self) -> tuple[Array, Array]:
        return self._common_posterior().mean, self._individual_posterior().mean

    def _n_features_out(self) -> int:
        return len(self.classes_)

    def _titles(self) -> list[str]:
        return self._names

    @property
    def components_(self) -> Array:
        """Common posterior means, shape (n_classes, n_channels, n_freqs)."""
        return self._shaped(self._common_posterior().mean)

    @property
    def components_std_(self) -> Array:
        """Their posterior standard deviations, in the same shape."""
        return self._shaped(self._common_posterior().std)

    @property
    def individual_components_(self) -> Array:
        """Posterior means, shape (n_people, n_individual, n_channels, n_freqs)."""
        return self._shaped(self._individual_posterior().mean)

    @property
    def individual_components_std_(self) -> Array:
        """Their posterior standard deviations, in the same shape."""
        return self._shaped(self._individual_posterior().std)

    def _scores(self, batch: Batch, person: int | None) -> Array:
        """Give log-likelihoods up to a constant, (epochs, classes, times)."""
        rows = lift_zeros(self._rows(batch, person))
        common = self._common_posterior()
        if self.rule == "distance":
            # This is minus half the squared distance to each common vector, without
            # the row's own squared length, which is the same for all classes.
            scores = rows @ common.mean.T - (common.mean**2).sum(axis=1) / 2
        elif person is None or not self.use_individual:
            scores = common_likelihoods(rows, common.mean)
        else:
            individual = self._individual_posterior(person)
            activation_prior = self._priors[2]
            scores = class_bounds(
                rows, common, individual, self._usage[person], activation_prior
            )
        return from_rows(scores, len(batch.data))

    def _activate(self, batch: Batch, person: int | None) -> Array:
        return softmax(self._scores(batch, person), axis=1)

    def _decode(self, X: People, groups: Groups) -> Output:
        """Give the log-likelihoods of whole epochs, (epochs, classes)."""
        check_option("rule", self.rule, ("likelihood", "distance"))

        def sum_over_time(batch: Batch, person: int | None) -> Array:
            return self._scores(batch, person).sum(axis=2)

        return self._apply(X, groups, sum_over_time)

    def predict_proba(self, X: People, groups: Groups = None) -> Array:
        """Give the class probabilities under equal priors.

        The model takes all values as independent, so they tend to be overconfident.

        If a channel that was live at the fit is dead in an epoch, there is a warning,
        and that epoch's probabilities are moved almost to uniform. Their order stays,
        so they still agree with ``predict``.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, or one id for all. None stands for strangers, unless the fit too
            had no ``groups`` and as many people.

        Returns
        -------
        proba : ndarray, shape (n_epochs, n_classes)
            Probabilities in the order of ``classes_``.
        """
        output = self._decode(X, groups)
        proba = softmax(output.values, axis=1)
        return level_probabilities(proba, output.has_dead_channel)

    def decision_function(self, X: People, groups: Groups = None) -> Array:
        """Give the log-odds of each class against the others, which never saturate.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``predict_proba``.

        Returns
        -------
        scores : ndarray, shape (n_epochs, n_classes) or (n_epochs,)
            With two classes, only the log-odds of ``classes_[1]``.
        """
        output = self._decode(X, groups)
        return level_scores(log_odds(output.values), output.has_dead_channel)

    def transform(self, X: People, groups: Groups = None) -> Array:
        """Give the expected common activations, which are the class probabilities.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``predict_proba``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_classes)
            The same as ``predict_proba``.
        """
        return self.predict_proba(X, groups)

    def predict(self, X: People, groups: Groups = None) -> Array:
        """Predict the class of each epoch.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``predict_proba``.

        Returns
        -------
        y : ndarray, shape (n_epochs,)
            The most probable of ``classes_``.
        """
        best = self._decode(X, groups).values.argmax(axis=1)
        warn_of_other_codes(X, self._event_id)
        return self.classes_[best]

    def score(
        self,
        X: People,
        y: Labels = None,
        sample_weight: Weights = None,
        groups: Groups = None,
    ) -> float:
        """Compute the accuracy.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        y : array-like, shape (n_epochs,) | list | None
            True labels, or one array for each person. None takes the event codes.
        sample_weight : array-like, shape (n_epochs,) | None
            Weights of the epochs.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``predict_proba``.

        Returns
        -------
        accuracy : float
            The share of epochs predicted correctly.
        """
        output = self._decode(X, groups)
        predicted = self.classes_[output.values.argmax(axis=1)]
        if isinstance(y, list | tuple) and all(np.ndim(item) > 0 for item in y):
            y = np.concatenate(y)  # There was one array for each person.
        labels = true_labels(y, output.axes, len(predicted), self._event_id)
        return accuracy_score(labels, predicted, sample_weight=sample_weight)

    def _fit_newcomer(self, reader: Reader, handle: Any, seed: int) -> Run[Local]:
        batch = reader.batch(handle)
        rows = to_rows(batch.data, divisor(batch.levels, batch.data.ndim))
        n_epochs = len(batch.data)
        n_individual = self._individual.shape[2]
        return fit_unlabelled(
            rows,
            n_epochs,
            self._common_posterior(),
            n_individual,
            self._priors,
            seed,
            self.tol,
            self.max_iter,
        )

    def _store_newcomer(self, person: int, state: Local) -> None:
        self._individual = with_person(self._individual, person, _as_array(state.basis))
        self._usage = with_person(self._usage, person, state.usage)
