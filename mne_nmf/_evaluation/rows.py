"""Running one decoder of a comparison, with no work done more often than needed.

A row does at once what is the same for every fold, which is only work on single
epochs. ``fold`` does what needs the training epochs, and returns a function for what
needs their labels.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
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
from .scoring import Answers

Answering = Callable[[Array], Answers]  # from the training labels

_PER_EPOCH = Spectrogram, Amplitude, SlowPotentials  # they learn nothing from the data
_LABEL_FREE = *_PER_EPOCH, BandPass, SpectralNMF, NTF, TrialNMF, SemiNMF, StandardScaler


def takes_groups(estimator: Any, method: str) -> bool:
    """Tell whether an estimator has asked for ``groups``."""
    return bool(get_routing_for_object(estimator).consumes(method, ["groups"]))


def _n_leading(pipeline: Pipeline, kinds: tuple[type, ...]) -> int:
    """Count the first steps that are of these kinds and read no labels."""
    fits = [
        type(step) in kinds
        and not getattr(step, "class_mode", False)
        and getattr(step, "weighting", None) is None
        for _, step in pipeline.steps[:-1]
    ]
    return [*fits, False].index(False)


@dataclass(frozen=True)
class Row:
    """Any classifier, fitted afresh each time."""

    estimator: Any
    data: Array
    axes: Axes
    groups: Array | None
    scoring: str
    adapt: bool

    def part(self, rows: Array) -> Array:
        """Give some epochs, with their axes."""
        return attach(self.data[rows], self.axes.take(rows), Splittable)

    def _groups_for_fit(self, train: Array) -> Array | None:
        wanted = self.adapt or takes_groups(self.estimator, "fit")
        return self.groups[train] if self.groups is not None and wanted else None

    def _sessions(self, test: Array) -> list[Array]:
        """Split a test fold into the groups to which a decoder adapts, if it does."""
        ids = np.zeros(len(test)) if self.groups is None else self.groups[test]
        return [np.flatnonzero(ids == one) for one in np.unique(ids)] * self.adapt

    def _answers(self, model: Any, test: Array) -> Answers:
        if self.adapt:
            sessions = self._sessions(test)
            parts = (self.part(test[rows]) for rows in sessions)
            each = [
                Answers.of(copy.deepcopy(model).adapt(X), X, self.scoring)
                for X in parts
            ]
            return Answers.join(each).take(np.argsort(np.concatenate(sessions)))
        if self.groups is not None and takes_groups(model, "predict"):
            with sklearn.config_context(enable_metadata_routing=True):
                return Answers.of(
                    model, self.part(test), self.scoring, groups=self.groups[test]
                )
        return Answers.of(model, self.part(test), self.scoring)

    def fold(self, train: Array, test: Array) -> Answering:
        """Prepare a fold."""

        def answer(labels: Array) -> Answers:
            model, groups = clone(self.estimator), self._groups_for_fit(train)
            routed = {} if groups is None else {"groups": groups}
            with sklearn.config_context(enable_metadata_routing=bool(routed) or None):
                model.fit(self.part(train), labels, **routed)
            return self._answers(model, test)

        return answer


class PipelineRow(Row):
    """A pipeline, whose first steps may need no labels."""

    def shared(self) -> "PipelineRow":
        """Apply the steps that learn nothing to all epochs."""
        if not (n := _n_leading(self.estimator, _PER_EPOCH)):
            return self
        data = Pipeline(clone(self.estimator).steps[:n]).fit_transform(
            attach(self.data, self.axes)
        )
        return replace(
            self, estimator=self.estimator[n:], data=np.asarray(data), axes=data.axes
        )

    def fold(self, train: Array, test: Array) -> Answering:
        """Prepare a fold."""
        if not (n := _n_leading(self.estimator, _LABEL_FREE)):
            return super().fold(train, test)
        first = Pipeline(clone(self.estimator).steps[:n])
        known, new = (
            first.fit_transform(self.part(train)),
            first.transform(self.part(test)),
        )
        rest = self.estimator[n:]
        return lambda labels: Answers.of(
            clone(rest).fit(known, labels), new, self.scoring
        )
