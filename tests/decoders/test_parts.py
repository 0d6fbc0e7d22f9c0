"""The decoder is made of parts, and takes one more from outside."""

import copy
from dataclasses import dataclass

import numpy as np
import pytest
from estimators import assert_close, make_epochs, with_data

from mne_nmf import NMFDecoder, RhythmNMF, compare
from mne_nmf._decoders import scoring
from mne_nmf._extractors.band_power import BandPower
from mne_nmf._extractors.base import Extractor
from mne_nmf._extractors.kinds import KINDS
from mne_nmf._summaries import Parts


@dataclass(frozen=True)
class Skewness(Extractor):
    """Reads whether each channel's peaks point up or down."""

    name = "skewness"
    axis = "time"
    has_components = True
    points = np.array([0.0])

    def measure(self, batch):
        centred = batch.data - batch.data.mean(axis=2, keepdims=True)
        return np.mean((centred / centred.std(axis=2, keepdims=True)) ** 3, 2)[
            ..., None
        ]

    def describe(self, info, batch, y):
        return Parts(["Skewness"], info, {"Weights": self.model.coef[1].T}, signed=True)


def spiky(seed):
    """Only the sign of some spikes at the third channel tells the classes."""
    epochs, rng = make_epochs(40), np.random.default_rng(seed)
    data = rng.normal(size=(40, 4, 193))
    spikes = 4 * (rng.random((40, 193)) < 0.05)
    data[:, 2] += spikes * (2 * epochs.events[:, 2:] - 3)
    return with_data(epochs, data - data.mean(axis=2, keepdims=True))


@pytest.mark.parametrize("kinds", [[Skewness], [BandPower, Skewness]])
@pytest.mark.slow
def test_a_kind_of_evidence_from_outside_fits_predicts_and_plots(kinds, monkeypatch):
    monkeypatch.setitem(KINDS, "toy", kinds)
    train, test = spiky(0), spiky(1)
    decoder = NMFDecoder(features="toy").fit(train)
    assert decoder.score(test) > 0.9 > 0.7 > NMFDecoder().fit(train).score(test)
    over_time = decoder.predict_proba_over_time(test)
    assert_close(over_time[..., -1], decoder.predict_proba(test))
    assert decoder.relevance_[:, -1].argmax() == 2
    assert "Weights" in [ax.get_title() for ax in decoder.plot_components().axes]
    assert decoder.plot_relevance().axes[-1].get_xlabel() == "Time (s)"
    assert copy.deepcopy(decoder).adapt(test[:10]).score(test) > 0.9
    result = compare(train, estimators={"Toy": decoder}, cv=2)
    assert result.scores["Toy"].mean() > 0.85


@pytest.mark.parametrize("cls", [NMFDecoder, RhythmNMF])
def test_it_has_at_most_three_base_classes_of_ours(cls):
    ours = [base for base in cls.__mro__[1:] if base.__module__.startswith("mne_nmf")]
    assert len(ours) <= 3


def test_many_epochs_are_scored_in_pieces_with_the_same_result(monkeypatch):
    epochs = make_epochs()
    decoder = NMFDecoder(features="both").fit(epochs)
    expected = decoder.decision_function(epochs)
    monkeypatch.setattr(scoring, "_PIECE_VALUES", 5 * 4 * 193)
    assert_close(decoder.decision_function(epochs), expected)
