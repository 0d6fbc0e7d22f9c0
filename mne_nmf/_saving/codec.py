"""Turning an estimator into a JSON tree and a list of plain arrays, and back.

Reading runs no code from the file. It builds only the package's own classes and
scikit-learn's estimators, and fills in their attributes.
"""

import importlib
import tempfile
from pathlib import Path
from typing import Any, Literal

import mne
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.metadata_routing import MetadataRequest

from .._state import CLASSES, Persistent, check_whole, defaults_of, import_all_classes
from .._typing import Array
from .migration import RETIRED
from .old_names import RENAMED_CLASSES

_SEQUENCES: dict[str, type] = {"list": list, "tuple": tuple, "frozenset": frozenset}
_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_ROUTED = ("fit", "partial_fit", "transform", "inverse_transform", "score")
_ROUTED_PREDICTIONS = ("predict", "predict_proba", "decision_function")


def _pack_each(values: Any, arrays: list[Array]) -> list[Any]:
    return [pack(value, arrays) for value in values]


def _pack_array(array: Array, arrays: list[Array]) -> dict[str, Any]:
    """Describe an array of strings, objects or numbers."""
    if array.dtype.kind in "OU":
        items = _pack_each(array.ravel().tolist(), arrays)
        return {"items": [array.dtype.str, array.shape, items]}
    # The memory order decides how BLAS rounds, so it is kept too.
    order: Literal["C", "F"] = "C"
    if array.flags.f_contiguous and not array.flags.c_contiguous:
        order = "F"
    arrays.append(np.asarray(array).ravel(order))
    return {"array": [len(arrays) - 1, array.shape, order]}


def pack(value: Any, arrays: list[Array]) -> Any:
    """Describe ``value`` in JSON terms, appending its numbers to ``arrays``.

    Whatever JSON has no type for becomes a dict with one key, which names its kind.
    """
    cls = type(value)
    if isinstance(value, np.generic):
        return {"scalar": pack(np.asarray(value), arrays)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "OUbiufc":
        return _pack_array(value, arrays)
    if cls.__name__ == "Index" and hasattr(value, "to_numpy"):
        return pack(value.to_numpy(object), arrays)  # the columns of a data frame
    if isinstance(value, mne.Info):
        return {"info": _pack_each(_info_to_parts(value), arrays)}

    if cls in _SEQUENCES.values():
        return {cls.__name__: _pack_each(value, arrays)}
    if cls is dict:
        return {"dict": [_pack_each(pair, arrays) for pair in value.items()]}
    if isinstance(value, slice | range):
        return {cls.__name__: _pack_each([value.start, value.stop, value.step], arrays)}

    if isinstance(value, np.random.RandomState):
        return {"random_state": pack(value.get_state(legacy=False), arrays)}
    if isinstance(value, np.random.Generator):
        return {"generator": pack(value.bit_generator.state, arrays)}
    if isinstance(value, MetadataRequest):
        requests = {}
        for method in _ROUTED + _ROUTED_PREDICTIONS:
            requests[method] = dict(getattr(value, method).requests)
        return {"requests": requests}

    if CLASSES.get(cls.__name__) is cls:
        return {"object": [cls.__name__, pack(value.__getstate__(), arrays)]}
    if isinstance(value, BaseEstimator) and cls.__module__.startswith("sklearn."):
        package = cls.__module__.split("._")[0]  # the public home of the class
        return {"sklearn": [package, cls.__name__, pack(value.__getstate__(), arrays)]}
    raise TypeError(
        f"A {cls.__module__}.{cls.__name__} cannot be saved without pickle. Use "
        "joblib.dump for an estimator that holds one."
    )


def unpack(node: Any, arrays: list[Array]) -> Any:
    """Rebuild what :func:`pack` described."""
    if not isinstance(node, dict):
        return node

    def unpack_each(items: Any) -> list[Any]:
        return [unpack(item, arrays) for item in items]

    ((kind, body),) = node.items()
    match kind:
        case "scalar":
            return unpack(body, arrays)[()]
        case "array":
            position, shape, order = body
            return arrays[position].reshape(shape, order=order)
        case "items":
            dtype, shape, items = body
            result = np.empty(len(items), dtype=dtype)
            for index, item in enumerate(unpack_each(items)):
                result[index] = item
            return result.reshape(shape)
        case "info":
            return _info_from_parts(*unpack_each(body))
        case "list" | "tuple" | "frozenset":
            return _SEQUENCES[kind](unpack_each(body))
        case "dict":
            return {key: item for key, item in map(unpack_each, body)}
        case "slice":
            return slice(*unpack_each(body))
        case "range":
            return range(*unpack_each(body))
        case "random_state":
            return np.random.RandomState(_bit_generator(unpack(body, arrays)))
        case "generator":
            return np.random.Generator(_bit_generator(unpack(body, arrays)))
        case "requests":
            request = MetadataRequest(owner="estimator")
            for method in _ROUTED + _ROUTED_PREDICTIONS:
                for param, alias in body[method].items():
                    getattr(request, method).add_request(param=param, alias=alias)
            return request
        case "object":
            name, state = body
            return _built(_own_class(name), unpack(state, arrays))
        case "sklearn":
            package, name, state = body
            cls = _sklearn_class(package, name)
            return _built(cls, defaults_of(cls) | unpack(state, arrays))
    raise ValueError(f"unknown entry {kind!r}")


def _built(cls: type, state: dict[str, Any]) -> Any:
    instance: Any = object.__new__(cls)
    instance.__setstate__(state)
    if isinstance(instance, Persistent):
        check_whole(instance)
    return instance


def _own_class(name: str) -> type:
    """Find a class of this package by the name that a file has for it."""
    import_all_classes()
    name = RENAMED_CLASSES.get(name, name)
    if name in CLASSES:
        return CLASSES[name]
    return RETIRED[name]


def _sklearn_class(package: str, name: str) -> type:
    parts = package.split(".")
    if parts[0] == "sklearn" and len(parts) == 2 and not parts[1].startswith("_"):
        cls = getattr(importlib.import_module(package), name)
        if isinstance(cls, type) and issubclass(cls, BaseEstimator):
            return cls
    raise ValueError(f"{package}.{name} is not an estimator of scikit-learn")


def _bit_generator(state: dict[str, Any]) -> Any:
    if state["bit_generator"] not in _BIT_GENERATORS:
        raise ValueError(f"unknown generator {state['bit_generator']!r}")
    bits = getattr(np.random, state["bit_generator"])()
    bits.state = state
    return bits


def _without_the_person(info: mne.Info) -> mne.Info:
    """Copy an Info without names and dates, since saved estimators get passed on.

    FIF could not even store some dates, such as the 1900 of an anonymised recording.
    """
    info = info.copy()
    info.set_meas_date(None)
    mne.io.anonymize_info(info, verbose="error")
    for key in ("subject_info", "experimenter", "description"):
        info[key] = None
    return info


def _info_to_parts(info: mne.Info) -> tuple[Array, list[str]]:
    """Write an Info in MNE's own FIF format, which all its releases read."""
    # That format cuts long channel names short, so the names are kept apart.
    names = list(info["ch_names"])
    plain = _without_the_person(info)
    mne.rename_channels(plain, {name: f"~{i}" for i, name in enumerate(names)})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "channels-info.fif")
        with mne.use_log_level("error"):
            mne.io.write_info(path, plain)
        return np.frombuffer(path.read_bytes(), np.uint8), names


def _info_from_parts(fif: Array, names: list[str]) -> mne.Info:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "channels-info.fif")
        path.write_bytes(fif.tobytes())
        info = mne.io.read_info(path, verbose="error")
    mne.rename_channels(info, dict(zip(info["ch_names"], names)), verbose="error")
    return info
