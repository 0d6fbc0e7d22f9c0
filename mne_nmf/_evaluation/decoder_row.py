"""The row of ``NMFDecoder`` in a comparison."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from .._decoders.adaptation import recentre
from .._decoders.combiner import Combiner
from .._decoders.inspection import regular_times
from .._decoders.scoring import (
    evidence_of_features,
    evidence_over_time,
    features_of,
    in_use,
)
from .._decoders.training import learn_with_labels, learn_without_labels
from .._extractors.band_power import BandPower
from .._extractors.base import Extractor
from .._input.gate import readmit
from .._input.labels import encode_classes, group_numbers
from .._input.layout import Batch
from .._threads import serial_blas
from .._typing import Array
from .over_time import OverTime
from .rows import Answering, Row
from .scoring import Answers


class DecoderRow(Row):
    """``NMFDecoder``, whose work without labels is done once for all shuffles."""

    @serial_blas()
    def fold(self, train: Array, test: Array) -> Answering:
        """Do the first half of ``fit``, and return a function that does the second."""
        decoder = clone(self.estimator)
        batch, layout = decoder.__nmf_admit__(self.part(train))
        groups = group_numbers(self._groups_for_fit(train), batch)
        measured = learn_without_labels(decoder, batch, layout, "classes")

        window = decoder.tmin, decoder.tmax
        new = readmit(
            self.part(test), layout, "NMFDecoder", same_times=True, window=window
        )
        new_measures = [one.extractor.measure(new) for one in measured]

        @serial_blas()
        def answer(y: Array) -> Answers:
            labels, classes = encode_classes(y)
            task = decoder.__nmf_task__(labels, classes, np.ones(len(y)), groups)
            extractors, combiner, _ = learn_with_labels(measured, task)

            used = in_use(extractors)
            features = [
                extractor.features(measures)
                for extractor, measures in zip(extractors, new_measures)
                if extractor.model is not None
            ]
            evidence = evidence_of_features(used, features)
            for rows in self._sessions(test):
                own = [X[rows] for X in features]
                evidence[rows] = _after_adapting(used, combiner, new.take(rows), own)
            answers = Answers.of_logits(labels, evidence + combiner.intercept)
            over_time = partial(
                _over_time, decoder, extractors, combiner.intercept, labels, new
            )
            return replace(answers, over_time=over_time)

        return answer


def _after_adapting(
    extractors: list[Extractor], combiner: Combiner, batch: Batch, known: list[Array]
) -> Array:
    """Give the evidence after ``adapt(batch)``, from the ``known`` features of it."""
    aligned = [one.align(batch) for one in extractors]
    features = []
    for before, after, X in zip(extractors, aligned, known):
        if after is not before:  # Only new filters give new features.
            (X,) = features_of([after], batch)
        features.append(X)
    adapted = recentre(aligned, combiner, features, None)
    return evidence_of_features(adapted, features)


@serial_blas()
def _over_time(
    decoder: Any,
    extractors: list[Extractor],
    intercept: Array,
    classes: Array,
    batch: Batch,
) -> OverTime:
    """Give what ``predict_proba_over_time`` would give after this fit."""
    with_frames = [one for one in extractors if isinstance(one, BandPower)]
    if with_frames:
        times = with_frames[0].bank.frame_times(batch)
    else:
        times = regular_times(decoder, batch)

    so_far, alone = evidence_over_time(extractors, batch, times)
    cumulative = softmax(so_far + intercept[:, None], axis=1)
    each_frame = softmax(alone + intercept[:, None], axis=1)
    return OverTime(times, classes, cumulative, each_frame)
