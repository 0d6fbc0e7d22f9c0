"""Bayesian group NMF: a common basis vector for each class, with uncertainties."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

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
from .._solvers.loop import Run, best_of, descend
from .._solvers.variational import (
    class_bounds,
    common_likelihoods,
    lift_zeros,
    update_common,
)
from .._solvers.variational_rounds import (
    Local,
    class_sums,
    fit_unlabelled,
    start_person,
    visit_person,
)
from .._threads import serial_blas
from .._typing import Array, Groups, Labels, People, Picks, Seed, Verbose, Weights
from .activations import from_rows, to_rows
from .group_base import GroupModel
from .group_reader import Reader


class _State(NamedTuple):
    common: GIG
    people: list[Local]
    sums: Array | None  # for the next common basis


def _on_person(
    step: Callable[..., Any], reader: Reader, handle: Any, index: Array, *args: Any
) -> Any:
    """Read a person inside a worker, and call ``step(rows, their classes, ...)``."""
    X = lift_zeros(reader.scaled(handle))
    return step(X, np.repeat(index, len(X) // len(index)), *args)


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
        tags.classifier_tags.poor_score = True  # blobs are not exponential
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
            if np.shape(self.priors) not in ((), (3,)):
                raise ValueError(
                    f"priors must be one number or three, got {self.priors!r}."
                )
            shapes = np.broadcast_to(self.priors, 3).tolist()
            self._priors = priors = [
                check_number("priors", p, 0.01, 100) for p in shapes
            ]
            tol, max_iter = check_iterations(self.tol, self.max_iter)
            n_init, rng = (
                check_count("n_init", self.n_init),
                make_rng(self.random_state),
            )
            cohort, sizes, axes = self._open(X, groups)
            j = self._check_individual(1, sizes)
            joined = cohort.join_axes(axes, in_order=False)
            if y is not None:
                each = zip(cohort.split(y, sizes), axes, sizes)
                y = np.concatenate([read_labels(*own) for own in each])
            every = read_labels(y, joined, sum(sizes))
            self.classes_, index = encode_classes(every)
            self._names, self._event_id = (
                class_names(every, joined),
                event_names(every, joined),
            )
            labels = np.split(every, np.cumsum(sizes)[:-1])
            indices, n = np.split(index, np.cumsum(sizes)[:-1]), len(sizes)

            def everyone(step: Any, *each: Any, **shared: Any) -> Any:
                job = partial(_on_person, partial(step, **shared))
                return self._map(job, cohort, indices, *each)

            shares = everyone(class_sums, n_classes=len(self.classes_))
            totals, counts = (np.sum(part, axis=0) for part in zip(*shares))
            first = GIG.around(priors[0], 0.5 * totals / counts + 1e-3)
            n_entries = counts.sum() * totals.shape[1]

            def advance(state: _State, _: float) -> tuple[_State, float]:
                common, people, sums = state
                common = common if sums is None else update_common(common, sums)
                sums, bound = np.zeros((2, *totals.shape)), -common.divergence().sum()
                visits = everyone(
                    visit_person, people, common=common, by_class=self.by_class
                )
                for person, (local, own_sums, own_bound) in enumerate(visits):
                    people[person], sums, bound = (
                        local,
                        sums + own_sums,
                        bound + own_bound,
                    )
                return _State(common, people, sums), -bound / n_entries

            def attempt(rng: np.random.Generator) -> Run[_State]:
                people = everyone(
                    start_person,
                    rng.integers(2**31, size=n),
                    common=first,
                    j=j,
                    priors=priors,
                    by_class=self.by_class,
                )
                state = _State(first, list(people), None)
                return descend(
                    advance, state, tol, max_iter, relative=False, name="Bayesian NMF"
                )

            run = best_of(attempt, n_init, rng, self.n_jobs)
            if not run.converged:
                warn_unconverged(self, max_iter)
            common, people, _ = run.state
            self._common = np.array([common.rho, common.tau])
            self._individual = np.array(
                [[one.basis.rho, one.basis.tau] for one in people]
            )
            self._usage = np.array([one.usage for one in people])
            self.bound_curve_, self.n_iter_ = -np.array(run.curve), len(run.curve)
            self._summarize(cohort, labels, axes, rng)
        return self

    def _posteriors(self, people: int | slice = slice(None)) -> tuple[GIG, GIG]:
        own = np.moveaxis(self._individual[people], -3, 0)
        return GIG(self._priors[0], *self._common), GIG(self._priors[1], *own)

    def _bases(self) -> tuple[Array, Array]:
        common, individual = self._posteriors()
        return common.mean, individual.mean

    def _n_features_out(self) -> int:
        return len(self.classes_)

    def _titles(self) -> list[str]:
        return self._names

    @property
    def components_(self) -> Array:
        """Common posterior means, shape (n_classes, n_channels, n_freqs)."""
        return self._shaped(self._posteriors()[0].mean)

    @property
    def components_std_(self) -> Array:
        """Their posterior standard deviations, in the same shape."""
        return self._shaped(self._posteriors()[0].std)

    @property
    def individual_components_(self) -> Array:
        """Posterior means, shape (n_people, n_individual, n_channels, n_freqs)."""
        return self._shaped(self._posteriors()[1].mean)

    @property
    def individual_components_std_(self) -> Array:
        """Their posterior standard deviations, in the same shape."""
        return self._shaped(self._posteriors()[1].std)

    def _scores(self, batch: Batch, person: int | None) -> Array:
        """Give log-likelihoods up to a constant, (epochs, classes, times)."""
        X = lift_zeros(self._rows(batch, person))
        common, basis = self._posteriors(person or 0)
        if self.rule == "distance":
            scores = X @ common.mean.T - (common.mean**2).sum(axis=1) / 2
        elif person is None or not self.use_individual:
            scores = common_likelihoods(X, common.mean)
        else:
            scores = class_bounds(
                X, common, basis, self._usage[person], self._priors[2]
            )
        return from_rows(scores, len(batch.data))

    def _activate(self, batch: Batch, person: int | None) -> Array:
        return softmax(self._scores(batch, person), axis=1)

    def _decode(self, X: People, groups: Groups) -> tuple[Array, Axes, Array]:
        check_option("rule", self.rule, ("likelihood", "distance"))
        return self._apply_and_report(
            X, groups, lambda *args: self._scores(*args).sum(axis=2)
        )

    def predict_proba(self, X: People, groups: Groups = None) -> Array:
        """Give the class probabilities under equal priors.

        The model takes all values as independent, so they tend to be overconfident.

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
        scores, _, unreliable = self._decode(X, groups)
        return level_probabilities(softmax(scores, axis=1), unreliable)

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
        scores, _, unreliable = self._decode(X, groups)
        return level_scores(log_odds(scores), unreliable)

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
        best = self._decode(X, groups)[0].argmax(axis=1)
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
        scores, axes, _ = self._decode(X, groups)
        if isinstance(y, list | tuple) and all(map(np.ndim, y)):
            y = np.concatenate(y)
        labels, predicted = (
            true_labels(y, axes, len(scores), self._event_id),
            self.classes_[scores.argmax(axis=1)],
        )
        return accuracy_score(labels, predicted, sample_weight=sample_weight)

    def _person_rows(self, local: Local) -> dict[str, Array]:
        basis, _, usage = local
        return {"_individual": np.array([basis.rho, basis.tau]), "_usage": usage}

    def _adapt(self, reader: Reader, handle: Any, seed: int) -> Run[Local]:
        batch = reader.batch(handle)
        X = to_rows(batch.data, divisor(batch.levels, batch.data.ndim))
        model = self._posteriors(0)[0], self._individual.shape[2], self._priors
        run = fit_unlabelled(X, len(batch.data), *model, seed, self.tol, self.max_iter)
        return run
