"""Plots of fits and of their results.

Components, comparisons and rank selections have their own plot methods.
"""

from ._basis import plot_basis
from ._curves import plot_convergence, plot_scores_over_time
from ._outputs import plot_evidence, plot_sequence

__all__ = [
    "plot_basis",
    "plot_convergence",
    "plot_evidence",
    "plot_scores_over_time",
    "plot_sequence",
]
