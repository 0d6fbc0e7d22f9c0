"""What the group models share: reading people, their scales, and the plot."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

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
from .._runtime import make_rng, run_jobs, warn, warn_unconverged
from .._solvers.loop import Run
from .._summaries import Courses, Parts, class_courses, spectral_parts
from .._threads import serial_blas
from .._typing import Array, Components, Groups, Labels, People, PlotAxes, Seed
from ..viz._components import plot_parts
from .activations import to_rows
from .group_reader import Checked, Reader, blaming, first_person, survey

_SUMMARY_ROWS = 20_000  # activations kept from a fit, for the plot
_PLOTTED_PEOPLE = 6


def _serially(work: Callable[..., Any], *args: Any) -> Any:
    """Hold BLAS to one thread, in whichever process the job runs."""
    with serial_blas():
        return work(*args)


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
        """Return common (k, m) and individual (people, j, m) bases of scaled data."""
        raise NotImplementedError

    def _activate(self, batch: Batch, person: int | None) -> Array:
        """Return the common activations of a person's epochs, (epochs, k, times)."""
        raise NotImplementedError

    def __nmf_basis__(self) -> Array:
        return self._shaped(self._bases()[0])

    def _adapt(self, reader: Reader, handle: Any, seed: int) -> Run[Any]:
        """Fit a newcomer with the group held."""
        raise NotImplementedError

    def _person_rows(self, state: Any) -> dict[str, Array]:
        """Turn that result into a row for each per-person attribute."""
        raise NotImplementedError

    def _titles(self) -> list[str]:
        return [f"Common {index}" for index in range(len(self._bases()[0]))]

    @property
    def _reader(self) -> Reader:
        return Reader(self._fitted, type(self).__name__)

    def _shaped(self, bases: Array) -> Array:
        return bases.reshape(*bases.shape[:-1], *self._fitted.shape[:2])

    def _map(
        self, work: Callable[..., Any], cohort: Cohort, *each: Iterable[Any]
    ) -> Iterator[Any]:
        """Run ``work(reader, person, ...)`` for everyone, through joblib."""
        reader = self._reader
        jobs = ((work, reader, *args) for args in zip(cohort.handles(), *each))
        return run_jobs(_serially, jobs, self.n_jobs)

    def _open(self, X: People, groups: Groups) -> tuple[Cohort, list[int], list[Axes]]:
        """Check every person before any work is done, and note their scales."""
        cohort = open_cohort(X, groups)
        first = first_person(cohort)
        with blaming(cohort.ids[0]):
            self.freqs_ = self._admit(first).axes.freqs
        del first
        people = list(self._map(survey, cohort, cohort.ids))
        for person in people[1:]:  # the gate has spoken of the first
            person.speak()
        self.groups_ = list(cohort.ids)
        self._levels = np.array([person.levels for person in people])
        self._rates = np.array([person.axes.sfreq or 0.0 for person in people])
        self._unnamed_ids = list(cohort.ids) if cohort.unnamed else []
        return cohort, [p.n_epochs for p in people], [p.axes for p in people]

    def _people(self, cohort: Cohort) -> list[int | None]:
        """Find the people of the fit. Without ids, only as many match, by place."""
        if cohort.unnamed and cohort.ids != self._unnamed_ids:
            warn(
                f"This {type(self).__name__} knows the people "
                f"{listed(list(map(repr, self.groups_)), 4)}, but got no groups, so it "
                "treats everyone as a stranger. Pass groups, with a new id for a real "
                "stranger. scikit-learn's named scorers and cross_val_predict pass "
                "none; use scoring=None with metadata routing, or compare."
            )
            return [None] * len(cohort.ids)
        return [
            self.groups_.index(n) if n in self.groups_ else None for n in cohort.ids
        ]

    def _scale(self, batch: Batch, person: int | None) -> Array:
        """Return a known person's scale; for a stranger, that of each epoch."""
        data, info = batch.data, self._layout.info
        if person is not None:
            return divisor(self._levels[person], data.ndim)
        own = (channel_levels(epoch[None], centre=False) for epoch in data)
        return np.array([divisor(type_levels(one, info), data.ndim) for one in own])

    def _rows(self, batch: Batch, person: int | None) -> Array:
        return to_rows(batch.data, self._scale(batch, person))

    def _apply(
        self, X: People, groups: Groups, work: Callable[..., Array]
    ) -> tuple[Array, Axes]:
        """Run ``work(batch, person)`` on new data, and join the results."""
        results, axes, _ = self._apply_and_report(X, groups, work)
        return results, axes

    def __nmf_unreliable__(self, X: People) -> Array:
        cohort = open_cohort(X, None)
        checks = self._map(survey, cohort, cohort.ids)
        return cohort.merge([checked.flat for checked in checks]).any(axis=1)

    def _apply_and_report(
        self, X: People, groups: Groups, work: Callable[..., Array]
    ) -> tuple[Array, Axes, Array]:
        """Do what ``_apply`` does, and also mark the epochs with a dead channel."""
        check_is_fitted(self)
        cohort = open_cohort(X, groups)
        people = self._people(cohort)

        def job(
            reader: Reader, handle: Any, name: Any, person: int | None
        ) -> tuple[Array, Checked]:
            batch, checked = reader.check(handle, name)
            if person is not None:  # the size of power depends on the rate
                with blaming(name):
                    check_rate(batch.axes.sfreq, self._rates[person])
            return work(batch, person), checked

        results, checks = zip(*self._map(job, cohort, cohort.ids, people))
        for checked, person in zip(checks, people):
            checked.speak()
            known = self._levels if person is None else self._levels[[person]]
            nearest = np.clip(checked.levels, known.min(axis=0), known.max(axis=0))
            if not checked.loud:
                warn_of_unit_change(checked.levels, nearest)
        dead = cohort.merge([checked.flat for checked in checks])
        axes = cohort.join_axes([checked.axes for checked in checks])
        return cohort.merge(list(results)), axes, dead.any(axis=1)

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
            cohort = open_cohort(X, groups)
            seeds = make_rng(self.random_state).integers(2**31, size=len(cohort.ids))
            checks = list(self._map(survey, cohort, cohort.ids))
            runs = list(self._map(self._adapt, cohort, seeds))
            for name, checked, run in zip(cohort.ids, checks, runs):
                checked.speak()
                if not run.converged:
                    warn_unconverged(self, self.max_iter)
                own = {"_levels": checked.levels, "_rates": checked.axes.sfreq or 0.0}
                self._enrol(name, own | self._person_rows(run.state))
        return self

    def _enrol(self, name: Any, rows: dict[str, Any]) -> None:
        """Store a person's entries in the named attributes, adding or replacing."""
        index = self.groups_.index(name) if name in self.groups_ else len(self.groups_)
        self.groups_ = [*self.groups_[:index], name, *self.groups_[index + 1 :]]
        for attribute, entry in rows.items():
            old = getattr(self, attribute)
            setattr(
                self,
                attribute,
                np.concatenate([old[:index], [entry], old[index + 1 :]]),
            )

    def _check_individual(self, minimum: int, sizes: list[int]) -> int:
        """Check ``n_individual``, for which bases and activations are held."""
        j, shape = (
            check_integer("n_individual", self.n_individual, minimum),
            self._layout.shape,
        )
        per_person = 8 * math.prod(shape[:2]) + 3 * j
        n_rows = max(sizes) * math.prod(shape[2:])
        require_memory(j * (len(sizes) * per_person + 8 * n_rows), "n_individual", j)
        return j

    def _summarize(
        self,
        cohort: Cohort,
        labels: list[Any],
        axes: list[Axes],
        rng: np.random.Generator,
    ) -> None:
        """Keep the class means of a sample of everyone's activations."""
        layout = self._layout
        n_times = layout.shape[2] if layout.has_times else 1
        most = max(8, _SUMMARY_ROWS // (n_times * len(labels)))

        def job(
            reader: Reader, handle: Any, person: int, seed: int
        ) -> tuple[Array, Array]:
            batch = reader.batch(handle)
            rows = np.random.default_rng(seed).permutation(len(batch.data))[:most]
            courses = self._activate(replace(batch, data=batch.data[rows]), person)
            if (
                layout.times is not None and batch.axes.times is not None
            ):  # its own rate
                own = batch.axes.times
                courses = courses[
                    ..., np.abs(own - layout.times[:, None]).argmin(axis=1)
                ]
            return courses, rows

        seeds = rng.integers(2**31, size=len(labels))
        courses, rows = zip(*self._map(job, cohort, range(len(labels)), seeds))
        given = all(np.ndim(y) == 1 for y in labels)
        y = (
            np.concatenate([np.asarray(y)[r] for y, r in zip(labels, rows)])
            if given
            else None
        )
        joined = cohort.join_axes(
            [a.take(r) for a, r in zip(axes, rows)], in_order=False
        )
        shortest = min(course.shape[2] for course in courses)
        times = None if layout.times is None else layout.times[:shortest]
        sample = np.concatenate([course[..., :shortest] for course in courses])
        self._courses = class_courses(sample, y, replace(joined, times=times))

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
            The figure. Bands are 95% confidence intervals of the class means.
        """
        check_is_fitted(self)
        courses = self._courses
        if inst is not None:
            activations, own = self._apply(inst, groups, self._activate)
            courses = class_courses(activations, y, own)
        people = self.groups_[:_PLOTTED_PEOPLE] if people is None else list(people)
        if unknown := [name for name in people if name not in self.groups_]:
            known = listed([repr(name) for name in self.groups_])
            raise ValueError(
                f"people has the unknown id {unknown[0]!r}. Choose from {known}."
            )
        common, individual = map(self._shaped, self._bases())
        info, freqs = self.info_, self.freqs_
        panels: list[Parts] = [
            spectral_parts(common, info, freqs, courses, self._titles())
        ]
        if people and (n := individual.shape[1]):
            chosen = np.concatenate([individual[self.groups_.index(p)] for p in people])
            titles = [
                f"Person {p}" + f", {j}" * (n > 1) for p in people for j in range(n)
            ]
            panels.append(spectral_parts(chosen, info, freqs, None, titles))
            panels = [
                replace(parts, maps={side: next(iter(parts.maps.values()))})
                for parts, side in zip(panels, ("Common", "Individual"))
            ]
        return plot_parts(panels, picks, axes, show)
