"""Group NMF: bases that people share, beside bases that set them apart."""

from typing import Any, Self

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._input.checks import (
    check_count,
    check_iterations,
    check_number,
    check_option,
    check_rank,
)
from .._input.layout import Batch
from .._input.objects import to_epochs, to_tfr
from .._runtime import make_rng, warn_unconverged
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.group import group_terms, refine_person, start_individual, unit_rows
from .._solvers.loop import Run, best_of, descend
from .._solvers.nmf import Problem, fit_nmf
from .._threads import serial_blas
from .._typing import (
    Array,
    ArrayLike,
    Components,
    Groups,
    Labels,
    People,
    Picks,
    Seed,
    Verbose,
)
from .activations import combine, from_rows, kept_components, to_features
from .group_base import GroupModel
from .group_reader import Reader

_POOLED = 2**17  # entries, drawn evenly from everyone, on which the start is learnt


def _sample(reader: Reader, handle: Any, n_rows: int, seed: int) -> Array:
    X = reader.scaled(handle)
    return X[np.random.default_rng(seed).permutation(len(X))[:n_rows]]


def _start(reader: Reader, handle: Any, common: Array, k: int, seed: int) -> Array:
    X = reader.scaled(handle)
    return np.vstack(
        [common, start_individual(X, common, k, np.random.default_rng(seed))]
    )


def _refine(
    reader: Reader, handle: Any, basis: Array, pull: Array
) -> tuple[Array, float]:
    return refine_person(reader.scaled(handle), basis, pull)


class GroupNMF(GroupModel):
    """Common and individual nonnegative bases of several people (Lee and Choi, 2009).

    Takes one ``EpochsTFR``, ``EpochsSpectrum`` or array with ``groups``, or a list with
    one item for each person: an MNE object, an array (memory-mapped or not), or the
    path of a ``.npy`` or MNE ``.h5`` file. Shapes are those of :class:`SpectralNMF`.
    People are read one at a time, and each is put on their own scale.

    Parameters
    ----------
    n_components : int | None
        Common components. None takes 8, or fewer if the data is smaller.
    n_individual : int
        Individual components of each person.
    alpha : float
        How strongly each person's common components are pulled to the group's mean,
        against the share of their data's energy that is left unexplained.
    beta : float
        How strongly individual components are pushed apart, on the same scale.
    features : "common" | "all"
        Whether ``transform`` gives the individual activations too. They are zero for
        a person who has no individual components yet.
    transform_into : "average" | "time_course"
        Whether ``transform`` averages over time or keeps the time axis.
    log : bool
        Whether ``transform`` takes the logarithm.
    n_init : int
        Number of random starts. The one with the lowest objective is kept.
    tol : float
        Stop when a round changes the error by less than this fraction.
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
    groups_ : list, length n_people
        The ids, in order of appearance. A list without ``groups`` is numbered from 0.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    loss_curve_ : ndarray, shape (n_iter,)
        The objective, averaged over people.
    n_iter_ : int
        Number of rounds.
    """

    _entries = {
        "common": "_common",
        "own_common": "_own_common",
        "individual": "_individual",
        "loss_curve": "loss_curve_",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_individual: int = 1,
        alpha: float = 1.0,
        beta: float = 0.001,
        features: str = "common",
        transform_into: str = "average",
        log: bool = False,
        n_init: int = 1,
        tol: float = 1e-3,
        max_iter: int = 200,
        picks: Picks = None,
        info: mne.Info | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_components = n_components
        self.n_individual = n_individual
        self.alpha = alpha
        self.beta = beta
        self.features = features
        self.transform_into = transform_into
        self.log = log
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: People, y: Labels = None, groups: Groups = None) -> Self:
        """Learn everyone's bases.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            The people's epochs.
        y : array-like, shape (n_epochs,) | list | None
            Labels, only for the plot. None takes the event codes, if there are any.
        groups : array-like, shape (n_epochs,) or (n_items,) | None
            Hashable ids: the person of each epoch, or of each item of a list. Without
            them a list is numbered from 0, and other data is one person.

        Returns
        -------
        self : GroupNMF
            The fitted estimator.
        """
        with self._fitting(), serial_blas():
            weights = (
                check_number("alpha", self.alpha, 0),
                check_number("beta", self.beta, 0),
            )
            tol, max_iter = check_iterations(self.tol, self.max_iter)
            n_init, rng = (
                check_count("n_init", self.n_init),
                make_rng(self.random_state),
            )
            cohort, sizes, axes = self._open(X, groups)
            j = self._check_individual(0, sizes)
            labels, n_people = cohort.split(y, sizes), len(sizes)
            m = int(np.prod(self._layout.shape[:2]))
            share = [max(20, _POOLED // (m * n_people))] * n_people
            seeds = rng.integers(2**31, size=n_people)
            pooled = np.vstack(list(self._map(_sample, cohort, share, seeds)))
            k = check_rank(self.n_components, 8, n_samples=len(pooled), n_features=m)

            def advance(bases: Array, _: float) -> tuple[Array, float]:
                pulls = group_terms(bases, k, *weights)[0]
                new, errors = map(
                    np.array, zip(*self._map(_refine, cohort, bases, pulls))
                )
                return new, errors.mean() + group_terms(new, k, *weights)[1]

            def attempt(rng: np.random.Generator) -> Run[Array]:
                start = fit_nmf(pooled, k, Problem(Loss("frobenius")), rng).H.astype(
                    float
                )
                each = [unit_rows(start)] * n_people, [j] * n_people
                seeds = rng.integers(2**31, size=n_people)
                bases = np.array(list(self._map(_start, cohort, *each, seeds)))
                return descend(advance, bases, tol, max_iter, span=1, name="Group NMF")

            run = best_of(attempt, n_init, rng, self.n_jobs)
            if not run.converged:
                warn_unconverged(self, max_iter)
            bases = run.state / run.state.mean(axis=2, keepdims=True)
            common = bases[:, :k].mean(axis=0)
            order = np.argsort(-encode(pooled, common, Loss("frobenius")).sum(axis=0))
            self._common, self._own_common = common[order], bases[:, order]
            self._individual = bases[:, k:]
            self.loss_curve_, self.n_iter_ = np.array(run.curve), len(run.curve)
            self._summarize(cohort, labels, axes, rng)
        return self

    def _bases(self) -> tuple[Array, Array]:
        return self._common, self._individual

    @property
    def components_(self) -> Array:
        """The group's mean common basis, shape (n_components, n_channels, n_freqs).

        Each has a mean of 1 on a person's own scale; the most active is first.
        """
        return self._shaped(self._common)

    @property
    def common_components_(self) -> Array:
        """Each person's own, shape (n_people, n_components, n_channels, n_freqs)."""
        return self._shaped(self._own_common)

    @property
    def individual_components_(self) -> Array:
        """Individual bases, shape (n_people, n_individual, n_channels, n_freqs)."""
        return self._shaped(self._individual)

    def _n_features_out(self) -> int:
        return len(self._common if self.features == "common" else self._basis_of(None))

    def _basis_of(self, person: int | None) -> Array:
        if person is None:
            return np.vstack([self._common, np.zeros(self._individual.shape[1:])])
        return np.vstack([self._own_common[person], self._individual[person]])

    def _activate_all(self, batch: Batch, person: int | None) -> Array:
        rows = self._rows(batch, person)
        return from_rows(
            encode(rows, self._basis_of(person), Loss("frobenius")), len(batch.data)
        )

    def _activate(self, batch: Batch, person: int | None) -> Array:
        return self._activate_all(batch, person)[:, : len(self._common)]

    def transform(self, X: People, groups: Groups = None) -> Array:
        """Encode epochs against each person's bases.

        A person whom the model does not know is encoded with ``components_``, each
        epoch on its own scale; see ``adapt``.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, or one id for all. None stands for strangers, unless the fit too
            had no ``groups`` and as many people.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features[, n_times])
            Common activations, then the individual ones if ``features="all"``.
        """
        check_option("features", self.features, ("common", "all"))
        work = self._activate if self.features == "common" else self._activate_all

        def averaged(batch: Batch, person: int | None) -> Array:  # rates may differ
            return work(batch, person).mean(axis=2, keepdims=True)

        each = averaged if self.transform_into == "average" else work
        return to_features(*self._apply(X, groups, each), self.transform_into, self.log)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Weigh the common components. The map is linear and takes signed weights.

        Parameters
        ----------
        X : ndarray, shape (n_epochs, n_components[, n_times])
            Common activations or weights.

        Returns
        -------
        spectra : ndarray, shape (n_epochs, n_channels, n_freqs[, n_times])
            In the units of the first person. Individual components are left out.
        """
        scale = self._fitted.basis_scale
        return combine(X, self.components_ * scale)

    def get_sources(self, inst: People, groups: Groups = None) -> mne.EpochsArray:
        """Give the common activations as epochs, as ``ICA.get_sources`` does.

        Parameters
        ----------
        inst : MNE object | list | ndarray, shape (n_epochs, ...)
            Epochs of one or more people.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``transform``.

        Returns
        -------
        sources : mne.EpochsArray, shape (n_epochs, n_components, n_times)
            One ``misc`` channel a component, with the events and metadata.
        """
        return to_epochs(*self._apply(inst, groups, self._activate))

    def reconstruct(
        self,
        inst: People,
        include: Components = None,
        exclude: Components = None,
        *,
        groups: Groups = None,
    ) -> mne.time_frequency.EpochsTFR:
        """Rebuild a TFR from chosen components.

        Parameters
        ----------
        inst : EpochsTFR | list
            Epochs of one or more people. They are not changed.
        include : int | list of int | None
            Components to sum; the individual ones are numbered after the common ones.
            None takes all.
        exclude : int | list of int | None
            Components to leave out.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable | None
            Their ids, as for ``transform``.

        Returns
        -------
        tfr : mne.time_frequency.EpochsTFR
            The fitted channels, in each person's own units.
        """
        check_is_fitted(self)
        keep = kept_components(include, exclude, len(self._basis_of(None)))

        def rebuild(batch: Batch, person: int | None) -> Array:
            basis = self._shaped(self._basis_of(person)[keep])
            scaled = combine(self._activate_all(batch, person)[:, keep], basis)
            return scaled.reshape(batch.data.shape) * self._scale(batch, person)

        return to_tfr(*self._apply(inst, groups, rebuild))

    def _person_rows(self, basis: Array) -> dict[str, Array]:
        own = basis[len(self._common) :]
        own = own / own.mean(axis=1, keepdims=True)
        return {"_own_common": self._common, "_individual": own}

    def _adapt(self, reader: Reader, handle: Any, seed: int) -> Run[Array]:
        X = reader.scaled(handle)
        common, others = (
            unit_rows(self._common),
            unit_rows(self._individual).mean(axis=0),
        )
        k, weight = len(common), self.beta / max(len(others), 1)
        own = start_individual(X, common, len(others), np.random.default_rng(seed))

        def advance(basis: Array, _: float) -> tuple[Array, float]:
            pull = np.vstack([0 * common, weight * (basis[k:] - others)])
            basis, error = refine_person(X, basis, pull, frozen=k)
            return basis, error - weight * np.sum((basis[k:] - others) ** 2)

        start = np.vstack([common, own])
        return descend(advance, start, self.tol, self.max_iter, span=1)
