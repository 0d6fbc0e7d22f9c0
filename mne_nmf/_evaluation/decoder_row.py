"""The row of ``NMFDecoder`` in a comparison."""

import numpy as np
from sklearn.base import clone

from .._decoders.adaptation import recentre
from .._decoders.scoring import evidence_of_features
from .._decoders.training import learn_with_labels, learn_without_labels
from .._input.gate import readmit
from .._input.labels import encode_classes, group_numbers
from .._threads import serial_blas
from .._typing import Array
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
        measured = learn_without_labels(decoder, batch, layout)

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

            features = [one.features(X) for one, X in zip(extractors, new_measures)]
            evidence = evidence_of_features(extractors, features)
            for rows in self._sessions(test):
                own = [X[rows] for X in features]
                adapted = recentre(extractors, combiner, own, None)
                evidence[rows] = evidence_of_features(adapted, own)
            return Answers.of_logits(labels, evidence + combiner.intercept)

        return answer
