"""Finding out which components come back when a fit is repeated."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._input.axes import Source
from .._input.checks import check_count
from .._runtime import make_rng, run_jobs
from .._solvers.encode import encode
from .._solvers.shares import match_scores
from .._typing import Array, Data, Labels, Seed


def _factors(estimator: Any, source: Source) -> list[Array]:
    """Give the activations and the basis, each with a column for each component."""
    rows, basis, loss = estimator.__nmf_matrices__(source)
    return [encode(rows, basis, loss), basis.T]


def _refit(estimator: Any, source: Source, y: Labels) -> list[Array]:
    """Fit an estimator, and give the factors with which it describes the same data."""
    estimator.fit(source, y)
    return _factors(estimator, source)


# ``SpectralNMF`` and ``NTF`` take this as a method, in their class bodies.
def compute_stability(
    self: Any,
    inst: Data,
    y: Labels = None,
    *,
    n_restarts: int = 5,
    n_jobs: int | None = None,
    random_state: Seed = 0,
) -> Array:
    """Fit again from other random starts, and tell how surely each component returns.

    Each restart is a whole fit. Its components are paired one to one with the present
    ones, which do not change. A pair is scored by the cosine of what the two add to
    the model, so they must agree in channels, frequencies and activations alike.

    Parameters
    ----------
    inst : MNE object | list | ndarray
        The data of the fit. With other data, such as another session, the result
        tells whether the components are found there too.
    y : array-like, shape (n_epochs,) | None
        Labels, if the fit needs them. None takes the events.
    n_restarts : int
        Number of new fits.
    n_jobs : int | None
        Number of fits at a time, through joblib.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the restarts.

    Returns
    -------
    stability : ndarray, shape (n_components,)
        Each component's mean score, from 0 to 1. Below about 0.95 it depends on the
        start, and should not be interpreted. A higher score does not prove that it
        comes from the brain: an artifact, or a lucky pattern in noise, returns too.
    """
    n_restarts = check_count("n_restarts", n_restarts)
    batch = self._readmit(inst)
    # Broken sensors have been named once, and need not be named by each restart.
    source = Source(batch.data, replace(batch.axes, quiet=True))
    factors = _factors(self, source)

    # The batch holds just the fitted channels, so each restart must take them all.
    template = clone(self).set_params(picks=None, n_components=self._n_features_out())
    if self.info_ is not None:
        template.set_params(picks=self.info_["ch_names"])
    if "init" in template.get_params():
        template.set_params(init="random")  # Any other start is the same each time.

    jobs = []
    for seed in make_rng(random_state).integers(2**31, size=n_restarts).tolist():
        jobs.append((clone(template).set_params(random_state=seed), source, y))
    restarts = run_jobs(_refit, jobs, n_jobs)
    return np.mean([match_scores(factors, other) for other in restarts], axis=0)
