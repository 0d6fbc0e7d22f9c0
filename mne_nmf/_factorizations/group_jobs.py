"""Doing the same work for each person of a group, in parallel if asked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.cohort import Cohort
from .._runtime import run_jobs
from .._threads import serial_blas
from .._typing import Array
from .group_reader import Checked, Reader, survey


def _with_one_thread(work: Callable[..., Any], *args: Any) -> Any:
    """Hold BLAS to one thread, in whichever process the job runs."""
    with serial_blas():
        return work(*args)


@dataclass(frozen=True)
class Group:
    """People whose data is loaded only while it is worked on, which bounds the memory.

    A job gets a person's handle in place of their data: a path, an array or an MNE
    object, which the reader loads.
    """

    cohort: Cohort
    reader: Reader
    n_jobs: int | None

    @property
    def n_people(self) -> int:
        """The number of people."""
        return len(self.cohort.ids)

    def map(
        self, work: Callable[..., Any], *per_person: Iterable[Any]
    ) -> Iterator[Any]:
        """Yield ``work(reader, handle, ...)`` for each person, in order.

        Each further argument has one item for each person, as in the built-in ``map``.
        """
        arguments = zip(self.cohort.handles(), *per_person)
        jobs = ((work, self.reader, *own) for own in arguments)
        return run_jobs(_with_one_thread, jobs, self.n_jobs)

    def check(self) -> list[Checked]:
        """Check everyone's data. The warnings are returned, and not yet given."""
        return list(self.map(survey, self.cohort.ids))

    def draw_seeds(self, rng: np.random.Generator) -> Array:
        """Draw a seed for each person, so that no result depends on ``n_jobs``."""
        return rng.integers(2**31, size=self.n_people)
