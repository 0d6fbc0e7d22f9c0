"""What one room may ask of another room's estimators.

The methods have double underscores, like scikit-learn's own hooks: they are neither
public nor private to their class.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

from ._input.layout import Batch, Layout
from ._solvers.divergences import Loss
from ._typing import Array, Data


@dataclass(frozen=True)
class Frames:
    """Where the frames of a causal estimator fall in a stream of samples."""

    layout: Layout
    times: Array  # of each frame's last sample
    n_taps: int
    hop: int


class Live(Protocol):
    """A step of a pipeline that can work on a stretch of a stream, without the gate."""

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        """Work on one trial's ``data``, which covers the frames of these numbers."""


class Causal(Protocol):
    """A first step, which cuts samples into frames."""

    def __nmf_frames__(self) -> Frames:
        """Describe the frames, or raise an error if they look ahead."""


class Deciding(Protocol):
    """A last step, whose output (classes, frames) is evidence that can be summed."""

    def __nmf_weigh__(self, frames: Array, sliding: bool) -> Array:
        """Give each frame's weight, in a whole trial or in a sliding window."""

    def __nmf_decide__(self, evidence: Array, weight: float, sliding: bool) -> Array:
        """Turn the weighted sum of evidence into probabilities."""


class FrameScoring(Protocol):
    """A whole decoder that scores a stream frame by frame."""

    def __nmf_score_frame__(
        self, signals: Array, frame: int | None, dead: Array | None
    ) -> Array:
        """Give the weighted evidence of the frame that (channels, samples) fill.

        ``frame`` is its number in the trial, or None in a sliding window.
        """


class Matrices(NamedTuple):
    """Data as the rows that a factorization fits, its basis, and the loss."""

    rows: Array
    basis: Array
    loss: Loss


@runtime_checkable
class Ranked(Protocol):
    """A factorization whose rank can be chosen on held-out data."""

    max_iter: int

    def get_params(self) -> dict[str, Any]:
        """Return the parameters, as any scikit-learn estimator does."""

    def set_params(self, **params: Any) -> Self:
        """Set parameters."""

    def __nmf_admit__(self, X: Data) -> Batch:
        """Check data and pick its channels, as a fit would."""

    def __nmf_matrices__(self, X: Data) -> Matrices:
        """Lay new data out against the fitted basis."""


@runtime_checkable
class Recorded(Protocol):
    """A classifier that knows which epochs to cut from a new recording."""

    classes_: Array

    def __nmf_epochs__(self) -> tuple[dict[str, int] | None, Layout]:
        """Return the names of its classes, if they were events, and its layout."""
