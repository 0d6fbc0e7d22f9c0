"""What long computations share: seeds, progress bars and convergence warnings."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

import mne
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from tqdm.auto import tqdm

from ._typing import Seed, Verbose

T = TypeVar("T")

logger = logging.getLogger("mne")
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


def log_level(verbose: Verbose) -> AbstractContextManager[None]:
    """Set MNE's log level for a while; None leaves it alone."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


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
    """Iterate, with a bar once the work proves long and MNE's log level allows."""
    if logger.getEffectiveLevel() > logging.INFO or mne.get_config("MNE_TQDM") == "off":
        return iter(items)
    return iter(tqdm(items, desc=what, total=total, delay=_BAR_DELAY, leave=False))


def warn_unconverged(who: object, max_iter: int) -> None:
    """Say that an estimator stopped at ``max_iter``."""
    warnings.warn(
        f"{type(who).__name__} did not converge within max_iter={max_iter}. "
        "Raise max_iter or tol.",
        ConvergenceWarning,
        stacklevel=3,
    )
