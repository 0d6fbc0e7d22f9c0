"""What the group models share: knowing people by their ids, each with their scale.

In the code, ``name`` is a person's id, and ``person`` is their place in ``groups_``.
``person`` is None for a stranger, whom the model has not seen.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.figure import Figure
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import Estimator
from .._base.transformer import Transformer
from .._input.axes import Axes
from .._input.channels import listed
from .._input.checks import check_integer
from .._input.cohort import Cohort, open_cohort
from .._input.layout import Batch
from .._input.memory import require_memory
from .._input.scaling import channel_levels, divisor, type_levels, warn_of_unit_change
from .._input.times import check_rate
from .._runtime import make_rng, warn, warn_unconverged
from .._solvers.loop import Run
from .._summaries import Courses, class_courses, spectral_parts
from .._threads import serial_blas
from .._typing import Array, Components, Groups, Labels, People, PlotAxes, Seed
from ..viz._components import plot_parts
from .activations import to_rows
from .group_jobs import Group
from .group_reader import Checked, Reader, first_person, naming_person
from .group_summary import individual_parts, with_heading

_PLOTTED_PEOPLE = 6


class Output(NamedTuple):
    """A result for each epoch of several people, in the order of the input."""

    values: Array
    axes: Axes
    has_dead_channel: Array


def _has_dead_channel(cohort: Cohort, checks: Sequence[Checked]) -> Array:
    """Mark the epochs with a dead channel, in the order of the input."""
    dead = cohort.merge([checked.dead for checked in checks])
    return np.asarray(dead.any(axis=1))


def with_person(rows: Array, person: int, row: Any) -> Array:
    """Copy an array that has a row for each person, with one row replaced or added."""
    return np.concatenate([rows[:person], [row], rows[person + 1 :]])


class GroupModel(Transformer, Estimator):
    """A model with common bases, and individual ones for each person."""

    _kind = "spectra"
    __metadata_request__fit = {"groups": True}
    __metadata_request__transform = {"groups": True}
    _entries = {
        "groups": "groups_",
        "unnamed_ids": "_unnamed_ids",
        "levels": "_levels",
        "rates": "_rates",
        "freqs": "freqs_",
        "courses": "_courses",
        "n_iter": "n_iter_",
    }

    n_individual: int
    n_jobs: int | None
    max_iter: int
    random_state: Seed
    groups_: list[Any]
    _levels: Array  # (people, channels)
    _courses: Courses

    def _bases(self) -> tuple[Array, Array]:
        """Return the common and the individual bases of the scaled data.

        Their shapes are (components, features) and (people, components, features).
        """
        raise NotImplementedError

    def _activate(self, batch: Batch, person: int | None) -> Array:
        """Return a person's common activations, (epochs, components, times)."""
        raise NotImplementedError

    def _fit_newcomer(self, reader: Reader, handle: Any, seed: int) -> Run[Any]:
        """Fit one more person, and leave the rest of the model as it is."""
        raise NotImplementedError

    def _store_newcomer(self, person: int, state: Any) -> None:
        """Put the result of ``_fit_newcomer`` at this place among the people."""
        raise NotImplementedError

    def _titles(self) -> list[str]:
        common, _ = self._bases()
        return [f"Common {index}" for index in range(len(common))]

    def _shaped(self, bases: Array) -> Array:
        """Unfold the last axis into channels and frequencies."""
        return bases.reshape(*bases.shape[:-1], *self._fitted.shape[:2])

    def __nmf_basis__(self) -> Array:
        common, _ = self._bases()
        return self._shaped(common)

    def __nmf_unreliable__(self, X: People) -> Array:
        cohort = open_cohort(X, None)
        return _has_dead_channel(cohort, self._group(cohort).check())

    def _group(self, cohort: Cohort) -> Group:
        reader = Reader(self._fitted, type(self).__name__)
        return Group(cohort, reader, self.n_jobs)

    def _admit_people(
        self, X: People, groups: Groups
    ) -> tuple[Group, list[int], list[Axes]]:
        """Check every person before any work is done, and note their scales.

        Return the group, and each person's number of epochs and axes.
        """
        # The first person sets the channels and frequencies that all must have.
        cohort = open_cohort(X, groups)
        first = first_person(cohort)
        with naming_person(cohort.ids[0]):
            self.freqs_ = self._admit(first).axes.freqs
        del first  # Free the memory before the next person is loaded.

        group = self._group(cohort)
        checks = group.check()
        for checked in checks[1:]:  # _admit has given the first person's warnings.
            checked.give_warnings()

        self.groups_ = list(cohort.ids)
        self._unnamed_ids = list(cohort.ids) if cohort.unnamed else []
        self._levels = np.array([checked.levels for checked in checks])
        self._rates = np.array([checked.rate for checked in checks])
        n_epochs = [checked.n_epochs for checked in checks]
        axes = [checked.axes for checked in checks]
        return group, n_epochs, axes

    def _check_n_individual(self, minimum: int, n_epochs: list[int]) -> int:
        """Check ``n_individual``, and that there is memory for that many."""
        n_individual = check_integer("n_individual", self.n_individual, minimum)
        n_features = math.prod(self._layout.shape[:2])
        n_times = math.prod(self._layout.shape[2:])

        # A fit holds several copies of everyone's bases, and of one person's
        # activations. These are rough counts of the values for each component.
        for_bases = len(n_epochs) * (8 * n_features + 3 * n_individual)
        for_activations = 8 * max(n_epochs) * n_times
        n_values = n_individual * (for_bases + for_activations)
        require_memory(n_values, "n_individual", n_individual)
        return n_individual

    def _find_people(self, cohort: Cohort) -> list[int | None]:
        """Give each person's place in ``groups_``, or None for a stranger.

        People without ids are matched by their place in the input, but only if the fit
        too had no ids and as many people.
        """
        if cohort.unnamed and cohort.ids != self._unnamed_ids:
            known = listed([repr(name) for name in self.groups_], 4)
            warn(
                f"This {type(self).__name__} knows the people "
                f"{known}, but got no groups, so it "
                "treats everyone as a stranger. Pass groups, with a new id for a real "
                "stranger. scikit-learn's named scorers and cross_val_predict pass "
                "none; use scoring=None with metadata routing, or compare."
            )
            return [None] * len(cohort.ids)
        people: list[int | None] = []
        for name in cohort.ids:
            if name in self.groups_:
                people.append(self.groups_.index(name))
            else:
                people.append(None)
        return people

    def _scale(self, batch: Batch, person: int | None) -> Array:
        """Return a known person's scale; for a stranger, that of each epoch."""
        n_axes = batch.data.ndim
        if person is not None:
            return divisor(self._levels[person], n_axes)
        scales = []
        for epoch in batch.data:
            levels = channel_levels(epoch[None], centre=False)
            scales.append(divisor(type_levels(levels, self._layout.info), n_axes))
        return np.array(scales)

    def _rows(self, batch: Batch, person: int | None) -> Array:
        return to_rows(batch.data, self._scale(batch, person))

    def _apply(self, X: People, groups: Groups, work: Callable[..., Array]) -> Output:
        """Run ``work(batch, person)`` on each person's data, and join the results."""
        check_is_fitted(self)
        cohort = open_cohort(X, groups)
        people = self._find_people(cohort)

        def job(
            reader: Reader, handle: Any, name: Any, person: int | None
        ) -> tuple[Array, Checked]:
            batch, checked = reader.check(handle, name)
            if person is not None:
                # The size of power depends on the sampling rate, so a person's scale
                # holds only at the rate at which it was measured.
                with naming_person(name):
                    check_rate(batch.axes.sfreq, self._rates[person])
            return work(batch, person), checked

        results, checks = zip(*self._group(cohort).map(job, cohort.ids, people))
        for checked, person in zip(checks, people):
            checked.give_warnings()
            self._warn_of_other_units(checked, person)
        return Output(
            has_dead_channel=_has_dead_channel(cohort, checks),
            axes=cohort.join_axes([checked.axes for checked in checks]),
            values=cohort.merge(list(results)),
        )

    def _warn_of_other_units(self, checked: Checked, person: int | None) -> None:
        """Compare the data's size with the person's; a stranger's with everyone's."""
        if checked.has_loud_channel:  # That explains the size, and has its own warning.
            return
        if person is None:
            lowest = self._levels.min(axis=0)
            highest = self._levels.max(axis=0)
            expected = np.clip(checked.levels, lowest, highest)
        else:
            expected = self._levels[person]
        warn_of_unit_change(checked.levels, expected)

    def adapt(self, X: People, groups: Groups) -> Self:
        """Learn new people's scale and individual bases, without labels.

        The common bases and everyone else stay as they are. A known id is replaced.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, ...)
            Their epochs.
        groups : array-like, shape (n_epochs,) or (n_items,) | hashable
            Their ids, or one id for all.

        Returns
        -------
        self : estimator
            The estimator, which now knows these ids.
        """
        check_is_fitted(self)
        if groups is None:
            raise ValueError(
                "adapt needs groups: an id for the new person, or for each epoch."
            )
        with self._fitting(afresh=False), serial_blas():
            group = self._group(open_cohort(X, groups))
            seeds = group.draw_seeds(make_rng(self.random_state))
            checks = group.check()
            runs = list(group.map(self._fit_newcomer, seeds))
            for name, checked, run in zip(group.cohort.ids, checks, runs):
                checked.give_warnings()
                if not run.converged:
                    warn_unconverged(self, self.max_iter)
                self._add_person(name, checked, run.state)
        return self

    def _add_person(self, name: Any, checked: Checked, state: Any) -> None:
        """Store a newcomer, or replace the person who has this id."""
        # Nothing is changed in place, so that an ``adapt`` that fails can be undone.
        if name not in self.groups_:
            self.groups_ = [*self.groups_, name]
        person = self.groups_.index(name)
        self._levels = with_person(self._levels, person, checked.levels)
        self._rates = with_person(self._rates, person, checked.rate)
        self._store_newcomer(person, state)

    def fit_transform(
        self, X: People, y: Labels = None, groups: Groups = None
    ) -> Array:
        """Fit, then transform the same people.

        Parameters
        ----------
        X : MNE object | list | ndarray
            The people's epochs, as for ``fit``.
        y : array-like, shape (n_epochs,) | list | None
            Labels, as for ``fit``.
        groups : array-like, shape (n_epochs,) | None
            The person of each epoch, as for ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features[, n_times])
            What ``transform`` gives.
        """
        return self.fit(X, y, groups).transform(X, groups)

    def plot_components(
        self,
        inst: People | None = None,
        y: Labels = None,
        *,
        groups: Groups = None,
        picks: Components = None,
        people: Sequence[Hashable] | None = None,
        axes: PlotAxes = None,
        show: bool = True,
    ) -> Figure:
        """Plot the common components beside the individual ones.

        Parameters
        ----------
        inst : MNE object | list | ndarray | None
            Epochs for the time courses. None shows a sample of the training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels of ``inst``. None takes its events.
        groups : array-like, shape (n_epochs,) | None
            The person of each epoch of ``inst``.
        picks : int | list of int | None
            Common components to show. None shows all.
        people : list | None
            Ids whose individual components to show. None takes the first six.
        axes : array of Axes, shape (n_rows, n_columns) | None
            Where to draw: the common columns, then the individual ones, with as many
            rows as the longer side needs. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Bands are 95% confidence intervals of the class means. They
            count trials, or blocks if the epochs come in blocks of one class; see
            :ref:`error-bands`.
        """
        check_is_fitted(self)
        courses = self._courses
        if inst is not None:
            output = self._apply(inst, groups, self._activate)
            courses = class_courses(output.values, y, output.axes)
        names = self._people_to_plot(people)

        common, individual = self._bases()
        common_side = spectral_parts(
            self._shaped(common), self.info_, self.freqs_, courses, self._titles()
        )
        n_individual = individual.shape[1]
        if not names or n_individual == 0:
            return plot_parts([common_side], picks, axes, show)

        places = [self.groups_.index(name) for name in names]
        chosen = self._shaped(individual[places])
        individual_side = individual_parts(chosen, names, self.info_, self.freqs_)
        sides = [
            with_heading(common_side, "Common"),
            with_heading(individual_side, "Individual"),
        ]
        return plot_parts(sides, picks, axes, show)

    def _people_to_plot(self, people: Sequence[Hashable] | None) -> list[Any]:
        if people is None:
            return self.groups_[:_PLOTTED_PEOPLE]
        names = list(people)
        for name in names:
            if name not in self.groups_:
                known = listed([repr(known_name) for known_name in self.groups_])
                raise ValueError(
                    f"people has the unknown id {name!r}. Choose from {known}."
                )
        return names
