"""The upgrade from format version 1 to version 2.

Version 1 held each object's attributes as they were in memory. An entry of version 2
has the name of that attribute without its underscores, unless a function here says
otherwise. Each takes a class's old entries, removes those that are gone, and returns
the new ones.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._input.chunks import chunk_names
from .._state import CLASSES, entries_of, parameters_of
from .from_version_2 import DECODER_ENTRIES_GONE

_Entries = dict[str, Any]


def _spectral_nmf(old: _Entries) -> _Entries:
    basis, sums, n_seen = old.pop("stream")
    return {
        "running_basis": basis,
        "running_sums": sums,
        "n_seen": n_seen,
        "weights": None,
    }


def _ntf(old: _Entries) -> _Entries:
    return {"weights": None}


def _log_power(old: _Entries) -> _Entries:
    return {"n_features_in": None}  # The upgrade of its pipeline fills this in.


def _online_decoder(old: _Entries) -> _Entries:
    model = vars(old.pop("model"))
    old["ch_names"] = chunk_names(model["layout"])
    names = ["decoder", "spectrogram", "nmf", "classifier"]
    return {
        "steps": [model[name] for name in names if name in model],
        "memory": 0.0,
        "drift": np.zeros(len(old["classes"])),
        "followed": 0.0,
        "n_scored": 0,
    }


def _layout(old: _Entries) -> _Entries:
    # Which channels were live is not known, so dead ones are named and no more.
    usual_range = None
    has_sensors = old["kind"] != "courses" and not old["flat"]
    if has_sensors:  # The range of EEG is about five times its mean absolute value.
        usual_range = 5 * old["levels"]
    return {"columns": None, "typical": usual_range, "live": None, "texture": None}


def _classifier(old: _Entries) -> _Entries:
    codes = np.asarray(old["classes"])
    if "names" in old and codes.dtype.kind == "i":
        return {"event_id": dict(zip(old["names"], codes.tolist()))}
    return {"event_id": None}


def _sequence_classifier(old: _Entries) -> _Entries:
    return {"inner_priors": old["priors"], "event_id": None}


def _filter_bank(old: _Entries) -> _Entries:
    return {"stride": 1, "pooled": 1, "common": 0.0, "broadband": 0.0, "cov": None}


def _decoder(old: _Entries) -> _Entries:
    """Version 1 had a logistic regression on the rhythms that it showed."""
    mean = old.pop("mean")
    coef = old.pop("coef")
    n_classes, n_signals, n_bands = coef.shape
    model = CLASSES["LinearModel"](
        mean=mean,
        coef=coef,
        bias=np.zeros((n_classes, n_bands)),
        variance=np.ones(mean.shape),
        class_effects=np.zeros(coef.shape),
        row_relevance=np.full(n_signals, 2 / 3),
        column_relevance=np.ones(n_bands),
    )
    readout = SimpleNamespace(
        blocks=[model],
        intercept=old.pop("intercept"),
        shares=np.full(n_classes, 1 / n_classes),
        score_means=None,
        score_cov=None,
    )
    return {
        "readout": readout,
        "view": old["chain"],
        "of_classes": True,
        "waveforms": None,
        "bin_times": np.empty(0),
        "evoked": None,
    }


def _group_model(old: _Entries) -> _Entries:
    return {"rates": np.full(len(old["groups"]), old["layout"].sfreq or 0.0)}


# A change applies to the class of this name and to its subclasses.
_CHANGES: dict[str, Callable[[_Entries], _Entries]] = {
    "BayesianGroupNMF": _classifier,
    "Classifier": _classifier,
    "FilterBank": _filter_bank,
    "GroupModel": _group_model,
    "Layout": _layout,
    "LogPower": _log_power,
    "NMFDecoder": _decoder,
    "NTF": _ntf,
    "OnlineDecoder": _online_decoder,
    "SequenceClassifier": _sequence_classifier,
    "SpectralNMF": _spectral_nmf,
}


def _replace_csp(steps: list[tuple[str, Any]]) -> None:
    """Swap MNE's CSP, which only a pickle can hold, for the one that can be saved."""
    for place, (name, step) in enumerate(steps):
        kind = type(step)
        if kind.__name__ != "CSP" or not kind.__module__.startswith("mne."):
            continue
        ours = CLASSES["CSP"](**step.get_params(deep=False))
        fit = {key: value for key, value in vars(step).items() if key.endswith("_")}
        vars(ours).update(fit)
        steps[place] = name, ours

        for _, next_step in steps[place + 1 : place + 2]:
            if getattr(next_step, "n_features_in_", 0) is None:
                next_step.n_features_in_ = len(ours.get_feature_names_out())


def from_version_1(cls: type, attributes: dict[str, Any]) -> dict[str, Any]:
    """Sort an object's attributes into parameters, entries and extras."""
    lineage = [base.__name__ for base in reversed(cls.__mro__)]
    parameter_names = parameters_of(cls)
    parameters = {k: v for k, v in attributes.items() if k in parameter_names}
    if "EpochsPipeline" in lineage:
        _replace_csp(parameters["steps"])

    entry_names = set(entries_of(cls))
    if "NMFDecoder" in lineage:
        entry_names |= DECODER_ENTRIES_GONE

    others = {k: v for k, v in attributes.items() if k not in parameters}
    old = {name.strip("_"): value for name, value in others.items()}
    entries = None
    was_fitted = bool(old.keys() & entry_names)
    if was_fitted:
        new = dict.fromkeys(getattr(cls, "_optional_entries", ()))
        try:
            for name in lineage:
                if name in _CHANGES:
                    new |= _CHANGES[name](old)
        except KeyError as error:
            raise ValueError(f"the {cls.__name__} lacks the entry {error}") from None
        entries = {k: v for k, v in (new | old).items() if k in entry_names}

    unknown = old.keys() - entry_names
    extras = {k: v for k, v in others.items() if k.strip("_") in unknown}
    return {"parameters": parameters, "entries": entries, "extras": extras}
