"""A row of the comparison's table: one decoder, and how to fit it on a fold.

A comparison fits each decoder in every fold and for every shuffle of the labels. So
that no work is repeated, a row splits the fit into three stages:

1. Work on single epochs, such as a spectrogram, is done once for all folds.
2. ``fold`` does the work that needs the training epochs but not their labels.
3. The function that ``fold`` returns does the work that needs the labels.

``Row`` itself knows nothing of its classifier, and leaves everything to stage 3. Its
subclasses give the same results sooner.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import sklearn
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.metadata_routing import get_routing_for_object

from .._factorizations.ntf import NTF
from .._factorizations.semi_nmf import SemiNMF
from .._factorizations.spectral_nmf import SpectralNMF
from .._factorizations.trial_nmf import TrialNMF
from .._features.preparation import Amplitude, BandPass, SlowPotentials
from .._features.spectrogram import Spectrogram
from .._input.axes import Axes, Splittable, attach
from .._typing import Array
from .over_time import OverTime
from .scoring import Answers

# Stage 3: takes a fold's training labels, and gives the output for its test epochs.
Answering = Callable[[Array], Answers]

# These steps learn nothing from the data, so they may see the test epochs.
_PER_EPOCH_STEPS = (Spectrogram, Amplitude, SlowPotentials)
# These may learn from the training epochs, but not from their labels.
_LABEL_FREE_STEPS = (
    *_PER_EPOCH_STEPS,
    BandPass,
    SpectralNMF,
    NTF,
    TrialNMF,
    SemiNMF,
    StandardScaler,
)


def takes_groups(estimator: Any, method: str) -> bool:
    """Tell whether this method of an estimator has asked for ``groups``."""
    try:
        routing = get_routing_for_object(estimator)
    except (NotImplementedError, RecursionError):
        # scikit-learn cannot answer this for some of its own estimators, such as
        # AdaBoostClassifier and RidgeCV. It could not pass groups through them either.
        return False
    return bool(routing.consumes(method, ["groups"]))


@dataclass(frozen=True)
class Row:
    """Any classifier, fitted afresh each time."""

    estimator: Any
    data: Array  # all epochs
    axes: Axes
    groups: Array | None  # the number of each epoch's run or person
    scoring: str
    adapt: bool  # whether the decoder adapts to the test epochs, without their labels

    def part(self, rows: Array) -> Array:
        """Give the epochs with these numbers, with their axes."""
        return attach(self.data[rows], self.axes.take(rows), Splittable)

    def fold(self, train: Array, test: Array) -> Answering:
        """Give a function that fits on ``train`` and predicts ``test``."""
        groups = self._groups_for_fit(train)

        def fit_and_predict(labels: Array) -> Answers:
            model = clone(self.estimator)
            if groups is None:
                model.fit(self.part(train), labels)
            else:
                with sklearn.config_context(enable_metadata_routing=True):
                    model.fit(self.part(train), labels, groups=groups)
            return self._predict(model, test)

        return fit_and_predict

    @cached_property
    def _methods_with_groups(self) -> list[str]:
        """Ask the estimator only once, since that can take longer than a fit."""
        return [one for one in ("fit", "predict") if takes_groups(self.estimator, one)]

    def _groups_for_fit(self, train: Array) -> Array | None:
        """Give the groups of the training epochs, if the estimator can use them."""
        wants_groups = self.adapt or "fit" in self._methods_with_groups
        if self.groups is None or not wants_groups:
            return None
        return self.groups[train]

    def _sessions(self, test: Array) -> list[Array]:
        """List the positions in ``test`` of each group to which the decoder adapts."""
        if not self.adapt:
            return []
        if self.groups is None:
            return [np.arange(len(test))]
        groups = self.groups[test]
        return [np.flatnonzero(groups == group) for group in np.unique(groups)]

    def _predict(self, model: Any, test: Array) -> Answers:
        if self.adapt:
            return self._adapt_and_predict(model, test)
        X = self.part(test)
        if self.groups is not None and "predict" in self._methods_with_groups:
            with sklearn.config_context(enable_metadata_routing=True):
                return Answers.of(model, X, self.scoring, groups=self.groups[test])
        answers = Answers.of(model, X, self.scoring)
        return replace(answers, over_time=partial(OverTime.of, model, X))

    def _adapt_and_predict(self, model: Any, test: Array) -> Answers:
        sessions = self._sessions(test)
        answers = []
        for positions in sessions:
            X = self.part(test[positions])
            # Adapting changes the model, and each session must start from the same.
            adapted = copy.deepcopy(model).adapt(X)
            answers.append(Answers.of(adapted, X, self.scoring))
        original_order = np.argsort(np.concatenate(sessions))
        return Answers.join(answers).take(original_order)


class PipelineRow(Row):
    """A pipeline, whose first steps may need no labels."""

    def apply_per_epoch_steps(self) -> "PipelineRow":
        """Apply the steps that learn nothing to all epochs; keep the other steps."""
        n_steps = _count_leading_steps(self.estimator, _PER_EPOCH_STEPS)
        if n_steps == 0:
            return self
        first_steps = Pipeline(clone(self.estimator).steps[:n_steps])
        transformed = first_steps.fit_transform(attach(self.data, self.axes))
        return replace(
            self,
            estimator=self.estimator[n_steps:],
            data=np.asarray(transformed),
            axes=transformed.axes,
        )

    def fold(self, train: Array, test: Array) -> Answering:
        """Fit the steps that need no labels, and give a function for the others."""
        n_steps = _count_leading_steps(self.estimator, _LABEL_FREE_STEPS)
        if n_steps == 0:
            return super().fold(train, test)
        first_steps = Pipeline(clone(self.estimator).steps[:n_steps])
        X_train = first_steps.fit_transform(self.part(train))
        X_test = first_steps.transform(self.part(test))
        last_steps = self.estimator[n_steps:]

        def fit_and_predict(labels: Array) -> Answers:
            model = clone(last_steps).fit(X_train, labels)
            return Answers.of(model, X_test, self.scoring)

        return fit_and_predict


def _count_leading_steps(pipeline: Pipeline, kinds: tuple[type, ...]) -> int:
    """Count the first steps that are of these kinds and read no labels."""
    count = 0
    for _, step in pipeline.steps[:-1]:
        # Either of these two options makes a factorization read the labels.
        has_class_mode = getattr(step, "class_mode", False)
        has_weighting = getattr(step, "weighting", None) is not None
        if type(step) not in kinds or has_class_mode or has_weighting:
            break
        count += 1
    return count
