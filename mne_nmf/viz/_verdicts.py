"""Showing what a row of a decoder's figure is worth."""

from matplotlib.axes import Axes

from .._summaries import SIGNIFICANCE_LEVEL, Verdict
from .._typing import Array
from ._figure import literal

VERDICT_WIDTH = 1.5  # In inches.
_PALE = 0.25  # A row that tells nothing keeps this much of its colour.
_GREY = "0.55"
_GREEN = "#1b7837"


def headline(verdicts: list[Verdict]) -> str:
    """Sum up the rows of a figure in a sentence."""
    if all(verdict.pvalue is None for verdict in verdicts):
        return "Not tested on left-out epochs: noise can look like this too"
    n_telling = sum(verdict.tells for verdict in verdicts)
    if n_telling == 0:
        return "No row shown tells left-out epochs on its own: all of this may be noise"
    verb = "tells" if n_telling == 1 else "tell"
    return (
        f"{n_telling} of {len(verdicts)} rows {verb} left-out epochs "
        f"(p < {SIGNIFICANCE_LEVEL}, corrected)"
    )


def mark_row(row: Array, title: str, verdict: Verdict) -> None:
    """Write the verdict to the left of a row of axes, and fade a row that failed."""
    has_failed = verdict.pvalue is not None and not verdict.tells
    color = _GREY if has_failed else "black"
    share = f"{verdict.share:.0%} of the output"
    _write(row[0], literal(title), 14, va="bottom", color=color, fontweight="bold")
    _write(row[0], share, 10, va="top", color=color)

    if verdict.pvalue is None:
        _write(row[0], "not tested", -4, va="top", color=_GREY)
        return
    score = f"left-out {verdict.measure} {verdict.score:z.2f}"
    if has_failed:
        _write(row[0], f"{score}\nmay be chance", -4, va="top", color=_GREY)
        for ax in row:
            _fade(ax)
    else:
        text = f"{score}\n{_pvalue_text(verdict.pvalue)}"
        _write(row[0], text, -4, va="top", color=_GREEN, fontweight="bold")


def _pvalue_text(pvalue: float) -> str:
    if pvalue < 0.001:
        return "p < 0.001"
    return f"p = {pvalue:.3f}"


def _write(ax: Axes, text: str, points_up: float, **style: str) -> None:
    """Write to the left of ``ax``, some points above its middle."""
    # Bars have a label on their y axis, and the text must stand clear of it.
    left_of = ax.yaxis.label if ax.get_ylabel() else "axes fraction"
    annotation = ax.annotate(
        text,
        xy=(0, 0.5),
        xycoords=(left_of, "axes fraction"),
        xytext=(-8, points_up),
        textcoords="offset points",
        ha="right",
        fontsize=9,
    )
    annotation.set(**style)


def _fade(ax: Axes) -> None:
    """Make all that is drawn in ``ax`` pale."""
    for artist in [*ax.images, *ax.lines, *ax.collections, *ax.patches]:
        alpha = artist.get_alpha()
        artist.set_alpha(_PALE if alpha is None else _PALE * alpha)
    for colorbar_axes in ax.child_axes:
        assert isinstance(colorbar_axes, Axes)
        _fade(colorbar_axes)
