"""Opening what older releases wrote, by ``save`` or by pickle and joblib.

Format version 1 held each object's attributes as they were in memory. An entry of
version 2 has the name of that attribute without its underscores, unless a function
here says otherwise.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.chunks import chunk_names
from .._state import CLASSES, UPGRADES, entries_of, parameters_of

_Entries = dict[str, Any]


class _Retired:
    """Holds the attributes of a class that is gone, for its owner's upgrade."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the entry {name!r} is missing")


RETIRED: dict[str, type] = dict.fromkeys(["_Rhythms", "_Gaussians"], _Retired)


def _spectral_nmf(old: _Entries) -> _Entries:
    return dict(zip(["running_basis", "running_sums", "n_seen"], old.pop("stream")))


def _unweighted(old: _Entries) -> _Entries:
    return {"weights": None}


def _pipeline(parameters: dict[str, Any]) -> None:
    """Swap MNE's CSP, which only a pickle can hold, for the one that can be saved."""
    for index, (name, step) in enumerate(parameters["steps"]):
        if type(step).__name__ == "CSP" and type(step).__module__.startswith("mne."):
            ours = CLASSES["CSP"](**step.get_params(deep=False))
            vars(ours).update((k, v) for k, v in vars(step).items() if k.endswith("_"))
            parameters["steps"][index] = name, ours
            for _, after in parameters["steps"][index + 1 : index + 2]:
                if getattr(after, "n_features_in_", 0) is None:
                    after.n_features_in_ = len(ours.get_feature_names_out())


def _log_power(old: _Entries) -> _Entries:
    return {"n_features_in": None}  # its pipeline's upgrade fills this in


def _online_decoder(old: _Entries) -> _Entries:
    model = vars(old.pop("model"))
    names = ["decoder", "spectrogram", "nmf", "classifier"]
    old["ch_names"] = chunk_names(model["layout"])
    steps = [model[name] for name in names if name in model]
    return {
        "steps": steps,
        "memory": 0.0,
        "drift": np.zeros(len(old["classes"])),
        "followed": 0.0,
        "n_scored": 0,
    }


def _layout(old: _Entries) -> _Entries:
    # Which channels were live is not known, so flat ones are named and no more.
    recorded = old["kind"] != "courses" and not old["flat"]
    typical = 5 * old["levels"] if recorded else None
    return {"columns": None, "typical": typical, "live": None, "texture": None}


def _classifier(old: _Entries) -> _Entries:
    codes = np.asarray(old["classes"])
    named = "names" in old and codes.dtype.kind == "i"
    return {"event_id": dict(zip(old["names"], codes.tolist())) if named else None}


def _sequence_classifier(old: _Entries) -> _Entries:
    return {"inner_priors": old["priors"], "event_id": None}


def _rhythm_power(old: _Entries) -> _Entries:
    return {"stride": 1, "pooled": 1, "common": 0.0, "broadband": 0.0, "cov": None}


def _decoder(old: _Entries) -> _Entries:
    """Version 1 had a logistic regression on the rhythms that it showed."""
    mean, coef, intercept = (old.pop(name) for name in ("mean", "coef", "intercept"))
    ones, n_classes = np.ones(mean.shape), len(coef)
    block = CLASSES["Block"](mean, coef, ones, 0 * coef, 2 / 3 * ones[:, 0], ones[0])
    shares = np.full(n_classes, 1 / n_classes)
    return {
        "readout": CLASSES["Readout"]([block], intercept, shares, None, None),
        "view": old["chain"],
        "of_classes": True,
        "waveforms": None,
        "bin_times": np.empty(0),
        "evoked": None,
    }


def _group_model(old: _Entries) -> _Entries:
    return {"rates": np.full(len(old["groups"]), old["layout"].sfreq or 0.0)}


# Each takes a class's old entries, removes those that are gone and returns the new.
_CHANGES: dict[str, Callable[[_Entries], _Entries]] = {
    "BayesianGroupNMF": _classifier,
    "Classifier": _classifier,
    "GroupModel": _group_model,
    "Layout": _layout,
    "SequenceClassifier": _sequence_classifier,
    "LogPower": _log_power,
    "NMFDecoder": _decoder,
    "RhythmPower": _rhythm_power,
    "OnlineDecoder": _online_decoder,
    "SpectralNMF": _spectral_nmf,
    "Weighted": _unweighted,
}


def _from_version_1(cls: type, attributes: dict[str, Any]) -> dict[str, Any]:
    names = [base.__name__ for base in cls.__mro__]
    parameters = {k: v for k, v in attributes.items() if k in parameters_of(cls)}
    if "EpochsPipeline" in names:
        _pipeline(parameters)
    rest = {k: v for k, v in attributes.items() if k not in parameters}
    stated, old = entries_of(cls), {k.strip("_"): v for k, v in rest.items()}
    entries = None
    if old.keys() & stated.keys():  # it was fitted
        new = dict.fromkeys(getattr(cls, "_optional_entries", ()))
        try:
            for name in reversed(names):
                new |= _CHANGES[name](old) if name in _CHANGES else {}
        except KeyError as error:
            raise ValueError(f"the {cls.__name__} lacks the entry {error}") from None
        entries = {k: v for k, v in (new | old).items() if k in stated}
    extras = {k: v for k, v in rest.items() if k.strip("_") in old.keys() - stated}
    return {"parameters": parameters, "entries": entries, "extras": extras}


UPGRADES[1] = _from_version_1
