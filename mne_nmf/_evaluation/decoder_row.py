"""The row of ``NMFDecoder`` in a comparison."""

import numpy as np
from sklearn.base import clone

from .._typing import Array
from .rows import Answering, Row
from .scoring import Answers


class DecoderRow(Row):
    """``NMFDecoder``, whose filters and bands need no labels."""

    def fold(self, train: Array, test: Array) -> Answering:
        """Prepare a fold."""
        logits = clone(self.estimator).__nmf_rehearse__(
            self.part(train),
            self.part(test),
            self._groups_for_fit(train),
            self._sessions(test),
        )
        return lambda labels: Answers.of_logits(np.unique(labels), logits(labels))
