"""What long computations share: seeds, jobs, logging and warnings."""

import inspect
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import mne
import numpy as np
from joblib import Parallel, delayed, wrap_non_picklable_objects
from sklearn.exceptions import ConvergenceWarning
from tqdm.auto import tqdm

from ._typing import Seed, Verbose

T = TypeVar("T")

logger = logging.getLogger("mne")
_LIBRARIES = ("mne_nmf.", "sklearn.", "joblib.", "contextlib")
_BAR_DELAY = 2.0  # seconds of work before a bar appears


def make_rng(random_state: Seed) -> np.random.Generator:
    """Turn any of scikit-learn's or NumPy's kinds of seed into a generator."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            "random_state must be None, an integer of at least 0 or a NumPy random "
            f"generator, got {random_state!r}."
        ) from None


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this package's warnings in a list, instead of showing them.

    Unlike ``warnings.catch_warnings``, it keeps the warnings of each thread apart.
    """
    messages: list[str] = []
    before = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(before)


def warn(message: str) -> None:
    """Warn, and point to the line of the caller's own code."""
    messages = _collected.get()
    if messages is not None:
        messages.append(message)
        return

    # Climb the call stack until it leaves this package and the libraries around it.
    frame = inspect.currentframe()
    depth = 1
    while frame is not None and frame.f_back is not None:
        module = frame.f_globals.get("__name__", "")
        if not module.startswith(_LIBRARIES):
            break
        frame = frame.f_back
        depth += 1
    warnings.warn(message, UserWarning, stacklevel=depth)


class _Level:
    """MNE's log level from before the first of the calls that are now running."""

    lock = threading.Lock()
    users = 0
    before = logging.NOTSET


@contextmanager
def log_level(verbose: Verbose = None) -> Iterator[None]:
    """Set MNE's log level for a while; None leaves it alone.

    MNE's own functions swap that level too, and in threads they can swap it back in
    the wrong order. So the last call to leave restores it.
    """
    with _Level.lock:
        if _Level.users == 0:
            _Level.before = logger.level
        _Level.users += 1
    try:
        if verbose is None:
            yield
        else:
            with mne.use_log_level(verbose):
                yield
    finally:
        with _Level.lock:
            _Level.users -= 1
            if _Level.users == 0 and logger.level != _Level.before:
                logger.setLevel(_Level.before)


def _picklable(argument: Any) -> Any:
    """Wrap a function, so that plain pickle can send even a local one to a worker."""
    if inspect.isfunction(argument):
        return wrap_non_picklable_objects(argument, keep_wrapper=False)
    return argument


def run_jobs(
    work: Callable[..., T], jobs: Iterable[Iterable[Any]], n_jobs: int | None
) -> Iterator[T]:
    """Call ``work(*job)`` for each job through joblib; yield the results in order."""
    try:
        parallel = Parallel(n_jobs, return_as="generator", batch_size=1)
    except ValueError:
        # The "multiprocessing" backend has no generators, and only plain pickle.
        parallel = Parallel(n_jobs)
        jobs = [[_picklable(argument) for argument in job] for job in jobs]
        work = wrap_non_picklable_objects(work, keep_wrapper=False)
    with log_level():
        yield from parallel(delayed(work)(*job) for job in jobs)


@contextmanager
def quiet_logger(name: str) -> Iterator[None]:
    """Let another library's logger say only errors for a while."""
    other = logging.getLogger(name)
    level = other.level
    other.setLevel(logging.ERROR)
    try:
        yield
    finally:
        other.setLevel(level)


def progress(items: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    """Iterate, with a bar once the work proves long.

    Only a terminal or a notebook gets it, and only if MNE's log level allows.
    """
    if logger.getEffectiveLevel() > logging.INFO or mne.get_config("MNE_TQDM") == "off":
        return iter(items)
    return iter(
        tqdm(items, desc=what, total=total, delay=_BAR_DELAY, leave=False, disable=None)
    )


def warn_unconverged(who: object, max_iter: int) -> None:
    """Say that an estimator stopped at ``max_iter``."""
    warnings.warn(
        f"{type(who).__name__} did not converge within max_iter={max_iter}. "
        "Raise max_iter or tol.",
        ConvergenceWarning,
        stacklevel=3,
    )
