"""A study: each person's own comparison, and then the statistics across people."""

import inspect
import os
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mne

from .._runtime import collected_warnings, log_level, progress, run_jobs, warn
from .._typing import Verbose
from .across_people import summarize_people
from .compare import compare, fixed_seed
from .comparison import Comparison
from .scoring import check_scoring
from .study import SubjectComparison


def compare_subjects(
    people: Mapping[Any, Any] | Sequence[Any],
    *,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> SubjectComparison:
    """Run :func:`compare` for each person, and test the decoders across people.

    Each person gets decoders of their own and counts once, however many epochs they
    have. If the label belongs to the person, as with patients and controls, use
    :func:`compare` with ``groups`` instead. :ref:`statistics` describes the tests.

    Parameters
    ----------
    people : dict | list
        Each person's data: whatever :func:`compare` takes, a file that
        :func:`mne.read_epochs` opens, or a list of such files. A file is read only
        when its turn comes, by the worker. The keys of a dict name the people. In a
        list, a file is named by its path, and anything else by its position.
    n_jobs : int | None
        Number of people at a time, through joblib and so also on a Dask cluster.
    verbose : bool | str | int | None
        Log level. None follows :func:`mne.set_log_level`. At ``"info"`` a long run
        shows a progress bar.
    **options : dict
        As in :func:`compare`, for everyone alike. ``y``, ``groups`` and ``cv`` can
        also be dicts with an entry for each person.

    Returns
    -------
    result : SubjectComparison
        Each person's comparison, and the means, intervals and tests across people.
        A person whose comparison fails is named in a warning and in ``failures``.

    See Also
    --------
    compare : The comparison for one person.
    SubjectComparison : The result, with its table and its plot.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, compare_subjects
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> people = [
    ...     simulate_motor_imagery(20, ch_names=["C3", "C4"], sfreq=64, random_state=i)
    ...     for i in range(3)
    ... ]
    >>> study = compare_subjects(people, estimators={"NMF": NMFDecoder()}, cv=2)
    >>> study.scores["NMF"].shape
    (3,)
    >>> list(study.pvalues)
    ['NMF']
    """
    named = _name_people(people)
    options = _check_options(options)
    jobs = {}
    for person, data in named.items():
        own_options = _options_of(person, options)
        jobs[person] = partial(_read_and_compare, data, own_options)
    with log_level(verbose):
        return run_study(jobs, n_jobs)


def run_study(
    jobs: Mapping[Any, Callable[[], Comparison]], n_jobs: int | None
) -> SubjectComparison:
    """Run each person's function, which reads their data and calls ``compare``."""
    running = run_jobs(_run_person, [(job,) for job in jobs.values()], n_jobs)
    # Threads that change the filters of warnings at the same time can leave them all
    # switched off. This block puts the filters back.
    with warnings.catch_warnings():
        outcomes = list(progress(running, "Comparing people", len(jobs)))

    comparisons = {}
    failures = {}
    people_by_warning: dict[str, list[str]] = {}
    for person, outcome in zip(jobs, outcomes):
        if outcome.comparison is None:
            failures[person] = outcome.failure
        else:
            comparisons[person] = outcome.comparison
        for message in dict.fromkeys(outcome.warnings):
            people_by_warning.setdefault(message, []).append(str(person))

    if not comparisons:
        reasons = [f"{person}: {reason}" for person, reason in failures.items()]
        if all("only one class" in reason for reason in reasons):
            reasons.append(
                "If the label belongs to the person, as with patients and controls, "
                "pass all their epochs to compare, with each epoch's person as groups."
            )
        raise ValueError("The comparison failed for everyone.\n" + "\n".join(reasons))
    for message, names in people_by_warning.items():
        warn(f"For {', '.join(names)}: {message}")
    for person, reason in failures.items():
        warn(f"The comparison failed for {person}, who is left out. {reason}")
    return summarize_people(comparisons, failures)


class _Outcome(NamedTuple):
    """What a worker sends back for one person."""

    comparison: Comparison | None
    failure: str
    warnings: list[str]


def _run_person(job: Callable[[], Comparison]) -> _Outcome:
    # A worker's own warnings would reach nobody, and would not name the person.
    with collected_warnings() as messages, log_level("warning"):
        try:
            return _Outcome(job(), "", messages)
        except Exception as error:  # whatever it is, the other people must go on
            return _Outcome(None, f"{type(error).__name__}: {error}", messages)


def _read_and_compare(data: Any, options: dict[str, Any]) -> Comparison:
    if isinstance(data, list | tuple):
        return compare([_read(item) for item in data], **options)
    return compare(_read(data), **options)


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def _read(data: Any) -> Any:
    if _is_file(data):
        return mne.read_epochs(data, verbose="warning")
    return data


def _name_people(people: Any) -> dict[Hashable, Any]:
    """Give each person's data by name, and refuse data that is given twice."""
    if isinstance(people, Mapping):
        pairs = list(people.items())
    elif isinstance(people, list | tuple):
        pairs = []
        for position, data in enumerate(people):
            if _is_file(data):
                pairs.append((os.fspath(data), data))
            else:
                pairs.append((position, data))
    else:
        raise TypeError(
            "people must be a dict or a list, with the epochs or the file of each "
            f"person; got {type(people).__name__}. For one person, use compare."
        )
    if not pairs:
        raise ValueError("people is empty. Give the epochs or the file of each person.")

    owners: dict[Hashable, Hashable] = {}
    for person, data in pairs:
        items = data if isinstance(data, list | tuple) else [data]
        for file in filter(_is_file, items):
            path = Path(file).resolve()
            if path in owners:
                raise ValueError(
                    f"The file {file} is given twice, for {owners[path]} and for "
                    f"{person}, and would count twice. Give each file once."
                )
            owners[path] = person
    return dict(pairs)


def _check_options(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse wrong options before any file is read, and make the others reusable."""
    known = list(inspect.signature(compare).parameters)[1:]
    for name in options:
        if name not in known:
            raise TypeError(
                f"compare_subjects has no option {name!r}. It takes {', '.join(known)}."
            )
    check_scoring(options.get("scoring"))

    options = dict(options)
    # The first person would use up a generator of folds.
    if isinstance(options.get("cv"), Iterator):
        options["cv"] = list(options["cv"])
    # With a generator of random numbers, results would depend on who ran first.
    if "random_state" in options:
        options["random_state"] = fixed_seed(options["random_state"])
    return options


def _options_of(person: Hashable, options: dict[str, Any]) -> dict[str, Any]:
    """Take this person's entry from the options that are given person by person."""
    own = dict(options)
    for name in ("y", "groups", "cv"):
        by_person = options.get(name)
        if not isinstance(by_person, Mapping):
            continue
        if person not in by_person:
            raise ValueError(
                f"{name} has no entry for {person!r}. Give it the keys of people."
            )
        own[name] = by_person[person]
        if isinstance(own[name], Iterator):  # a generator cannot be sent to a worker
            own[name] = list(own[name])
    return own
