"""The rounds of Bayesian group NMF, each of which reads every person once.

Every posterior is a generalized inverse Gaussian distribution (``GIG``). The updates
themselves are in ``_solvers/variational.py``.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._solvers.gig import GIG
from .._solvers.loop import Run, best_of, descend
from .._solvers.variational import lift_zeros, update_common
from .._solvers.variational_rounds import Local, class_sums, start_person, visit_person
from .._typing import Array
from .group_jobs import Group
from .group_reader import Reader


class Posteriors(NamedTuple):
    """The state of the inference after a round."""

    common: GIG
    people: list[Local]
    sums: Array | None  # over people; the next round updates the common basis from them


def _load_and_call(
    step: Callable[..., Any],
    reader: Reader,
    handle: Any,
    class_index: Array,
    *args: Any,
) -> Any:
    """Read a person inside a worker, and call ``step(rows, their classes, ...)``."""
    rows = lift_zeros(reader.scaled(handle))
    n_times = len(rows) // len(class_index)
    return step(rows, np.repeat(class_index, n_times), *args)


@dataclass(frozen=True)
class LabelledGroup:
    """People, and the class of each of their epochs."""

    group: Group
    class_indices: list[Array]  # one array for each person
    n_classes: int

    def map(
        self, step: Callable[..., Any], *per_person: Iterable[Any]
    ) -> Iterator[Any]:
        """Yield ``step(rows, their classes, ...)`` for each person, in order."""
        job = partial(_load_and_call, step)
        return self.group.map(job, self.class_indices, *per_person)


def infer_posteriors(
    labelled: LabelledGroup,
    rng: np.random.Generator,
    *,
    n_individual: int,
    priors: list[float],
    by_class: bool,
    n_init: int,
    tol: float,
    max_iter: int,
) -> Run[Posteriors]:
    """Raise the bound on the evidence from several starts, and keep the best run.

    The loop lowers a loss, so the run's curve is minus the bound per entry.
    """
    # Each common vector starts at half its class's mean spectrum, which leaves the
    # other half to the individual components.
    sum_classes = partial(class_sums, n_classes=labelled.n_classes)
    own_totals, own_counts = zip(*labelled.map(sum_classes))
    totals = np.sum(own_totals, axis=0)
    counts = np.sum(own_counts, axis=0)
    first_common = GIG.around(priors[0], 0.5 * totals / counts + 1e-3)
    n_entries = counts.sum() * totals.shape[1]

    def one_round(state: Posteriors, _momentum: float) -> tuple[Posteriors, float]:
        common, people, last_sums = state
        if last_sums is not None:
            common = update_common(common, last_sums)

        # Given the common basis, people are updated one by one. Each replaces their old
        # posteriors at once, so that the memory holds the group only once.
        sums = np.zeros((2, *totals.shape))
        bound = -common.divergence().sum()
        visit = partial(visit_person, common=common, by_class=by_class)
        for person, result in enumerate(labelled.map(visit, people)):
            people[person], own_sums, own_bound = result
            sums += own_sums
            bound += own_bound
        return Posteriors(common, people, sums), -bound / n_entries

    def fit_from_one_start(rng: np.random.Generator) -> Run[Posteriors]:
        start = partial(
            start_person,
            common=first_common,
            j=n_individual,
            priors=priors,
            by_class=by_class,
        )
        people = list(labelled.map(start, labelled.group.draw_seeds(rng)))
        state = Posteriors(first_common, people, sums=None)
        return descend(
            one_round, state, tol, max_iter, relative=False, name="Bayesian NMF"
        )

    return best_of(fit_from_one_start, n_init, rng, labelled.group.n_jobs)
