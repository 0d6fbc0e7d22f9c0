"""Group NMF: bases that people share, beside bases that set them apart."""

from functools import partial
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
from .._solvers.loop import Run, best_of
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
from .group_base import GroupModel, with_person
from .group_reader import Reader
from .group_rounds import fit_group, fit_newcomer, pool_rows
from .group_summary import sample_courses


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

    See Also
    --------
    BayesianGroupNMF : A model of several people that also classifies.
    SpectralNMF : The basis of one person.

    References
    ----------
    H. Lee and S. Choi (2009). Group nonnegative matrix factorization for EEG
    classification. AISTATS.

    Examples
    --------
    >>> from mne_nmf import GroupNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> people = []
    >>> for seed in range(3):
    ...     epochs = simulate_motor_imagery(
    ...         20, ch_names=["C3", "Cz", "C4"], random_state=seed
    ...     )
    ...     people.append(epochs.compute_psd(fmin=8, fmax=14, verbose=False))
    >>> nmf = GroupNMF(n_components=2, random_state=0).fit(people[:2])
    >>> nmf.individual_components_.shape  # people, components, channels, frequencies
    (2, 1, 3, 30)
    >>> nmf.adapt(people[2], groups="new").groups_
    [0, 1, 'new']
    >>> nmf.transform(people[2], groups="new").shape
    (20, 2)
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
            alpha = check_number("alpha", self.alpha, 0)
            beta = check_number("beta", self.beta, 0)
            tol, max_iter = check_iterations(self.tol, self.max_iter)
            n_init = check_count("n_init", self.n_init)
            rng = make_rng(self.random_state)
            group, n_epochs, axes = self._admit_people(X, groups)
            n_individual = self._check_n_individual(0, n_epochs)
            labels = group.cohort.split(y, n_epochs)

            pooled = pool_rows(group, rng)
            n_samples, n_features = pooled.shape
            n_common = check_rank(
                self.n_components, 8, n_samples=n_samples, n_features=n_features
            )
            fit_from_one_start = partial(
                fit_group,
                group=group,
                pooled=pooled,
                n_common=n_common,
                n_individual=n_individual,
                alpha=alpha,
                beta=beta,
                tol=tol,
                max_iter=max_iter,
            )
            run = best_of(fit_from_one_start, n_init, rng, self.n_jobs)
            if not run.converged:
                warn_unconverged(self, max_iter)

            # Give each component a mean of 1, and put the most active common one first.
            bases = run.state / run.state.mean(axis=2, keepdims=True)
            common = bases[:, :n_common].mean(axis=0)
            activity = encode(pooled, common, Loss("frobenius")).sum(axis=0)
            order = np.argsort(-activity)
            self._common = common[order]
            self._own_common = bases[:, order]
            self._individual = bases[:, n_common:]
            self.loss_curve_ = np.array(run.curve)
            self.n_iter_ = len(run.curve)
            self._courses = sample_courses(group, self._activate, labels, axes, rng)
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
        if self.features == "common":
            return len(self._common)
        return self._n_all_components()

    def _n_all_components(self) -> int:
        return len(self._common) + self._individual.shape[1]

    def _basis_of(self, person: int | None) -> Array:
        """Stack a person's common and individual components."""
        if person is None:  # A stranger gets the group's mean, and nothing individual.
            return np.vstack([self._common, np.zeros(self._individual.shape[1:])])
        return np.vstack([self._own_common[person], self._individual[person]])

    def _activate_all(self, batch: Batch, person: int | None) -> Array:
        """Return the common activations, followed by the individual ones."""
        rows = self._rows(batch, person)
        activations = encode(rows, self._basis_of(person), Loss("frobenius"))
        return from_rows(activations, len(batch.data))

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
        output = self._apply(X, groups, self._features_of_person)
        return to_features(output.values, output.axes, self.transform_into, self.log)

    def _features_of_person(self, batch: Batch, person: int | None) -> Array:
        if self.features == "common":
            activations = self._activate(batch, person)
        else:
            activations = self._activate_all(batch, person)
        if self.transform_into == "average":
            # People may differ in their number of time points, so the average is taken
            # before they are joined.
            return activations.mean(axis=2, keepdims=True)
        return activations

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
        output = self._apply(inst, groups, self._activate)
        return to_epochs(output.values, output.axes)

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
        keep = kept_components(include, exclude, self._n_all_components())

        def rebuild(batch: Batch, person: int | None) -> Array:
            basis = self._shaped(self._basis_of(person)[keep])
            scaled = combine(self._activate_all(batch, person)[:, keep], basis)
            return scaled.reshape(batch.data.shape) * self._scale(batch, person)

        output = self._apply(inst, groups, rebuild)
        return to_tfr(output.values, output.axes)

    def _fit_newcomer(self, reader: Reader, handle: Any, seed: int) -> Run[Array]:
        return fit_newcomer(
            reader.scaled(handle),
            self._common,
            self._individual,
            beta=self.beta,
            seed=seed,
            tol=self.tol,
            max_iter=self.max_iter,
        )

    def _store_newcomer(self, person: int, state: Array) -> None:
        individual = state[len(self._common) :]
        individual = individual / individual.mean(axis=1, keepdims=True)
        self._individual = with_person(self._individual, person, individual)
        self._own_common = with_person(self._own_common, person, self._common)
