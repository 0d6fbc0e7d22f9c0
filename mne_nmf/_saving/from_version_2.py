"""The upgrade from format version 2 to version 3.

In version 2, ``NMFDecoder`` and ``RhythmNMF`` held the pieces of their rhythms and
waveforms themselves. Version 3 gathers these in extractors.
"""

from typing import Any

import numpy as np

from .._state import CLASSES

_Entries = dict[str, Any]

DECODER_ENTRIES_GONE = set(
    "chain view courses of_classes waveforms evoked names readout means uses".split()
)


def _extractors(old: _Entries, models: list[Any]) -> list[Any]:
    """Build the extractors. The model of the rhythms comes first, if there is one."""
    extractors = []
    if old["chain"] is not None:
        layout = old["layout"]
        view = CLASSES["RhythmView"](
            bank=old["view"],
            components=old["components"],
            loss_curve=old["loss_curve"],
            patterns=old["patterns"],
            power=CLASSES["PowerView"](old["courses"]),
            names=old["names"],
            of_classes=old["of_classes"],
            in_hertz=layout.kind == "signals" or layout.freqs is not None,
        )
        extractors.append(
            CLASSES["BandPower"](
                old["chain"], old["times"], old["weights"], view, model=models[0]
            )
        )
    if old["waveforms"] is not None:
        extractors.append(
            CLASSES["BinnedWaveforms"](
                old["waveforms"], old["bin_times"], old["evoked"], model=models[-1]
            )
        )
    return extractors


def _decoder(old: _Entries) -> _Entries:
    readout = old["readout"]
    combiner = CLASSES["Combiner"](
        readout.intercept, readout.shares, readout.score_means, readout.score_cov
    )
    return {"extractors": _extractors(old, readout.blocks), "combiner": combiner}


def _rhythm_nmf(old: _Entries) -> _Entries:
    """Make up weights that give the same importance, since none were kept."""
    models = []
    for mean, importance in zip(old["means"], old["uses"]):
        n_rows, n_columns = mean.shape
        model = CLASSES["LinearModel"](
            mean=mean,
            coef=np.sqrt(importance)[None],
            bias=np.zeros((1, n_columns)),
            variance=np.ones(mean.shape),
            class_effects=np.zeros((0, n_rows, n_columns)),
            row_relevance=np.ones(n_rows),
            column_relevance=np.ones(n_columns),
        )
        models.append(model)
    return {"extractors": _extractors(old, models)}


def _linear_model(old: _Entries) -> _Entries:
    n_outputs, _, n_columns = old["coef"].shape
    return {"bias": np.zeros((n_outputs, n_columns)), "coherence": 1.0}


def from_version_2(cls: type, state: dict[str, Any]) -> dict[str, Any]:
    """Give the state of version 3. That of most classes has not changed."""
    old = state["entries"]
    lineage = [base.__name__ for base in cls.__mro__]
    if "LinearModel" in lineage:
        return state | {"entries": old | _linear_model(old)}
    if old is not None and {"SpectralNMF", "NTF"} & set(lineage):
        # The explained variance was not kept, and only the training data could tell it.
        return state | {"entries": old | {"explained": None}}
    if old is None or not {"NMFDecoder", "RhythmNMF"} & set(lineage):
        return state

    upgrade = _decoder if "NMFDecoder" in lineage else _rhythm_nmf
    try:
        new = upgrade(old) | {"output_names": old["names"]}
    except KeyError as error:
        raise ValueError(f"the {cls.__name__} lacks the entry {error}") from None
    kept = {name: old[name] for name in old.keys() - DECODER_ENTRIES_GONE}
    return state | {"entries": kept | new}
