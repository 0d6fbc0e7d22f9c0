"""Plots of fits and of their results.

Components, comparisons and rank selections have their own plot methods.
"""

from ._curves import plot_convergence, plot_scores_over_time

__all__ = ["plot_convergence", "plot_scores_over_time"]
