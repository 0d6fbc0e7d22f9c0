"""From the flags to the settings of the reading and of the decoder."""

import argparse
import re
from dataclasses import fields

import joblib

from .._decoders.decoder import NMFDecoder
from .._recordings.account import printable
from .._recordings.cutting import Plan
from .._recordings.settings import Settings
from .console import say

# A class's name may hold commas itself, so an entry ends only after its number.
_WEIGHT = re.compile(r"(.+?)=(\d*\.?\d+(?:e-?\d+)?)(?:, *|$)")


def reading_settings(args: argparse.Namespace) -> Settings:
    """Collect the flags that say how to read the files."""
    values = {field.name: getattr(args, field.name) for field in fields(Settings)}
    for name, value in values.items():
        if isinstance(value, list):
            values[name] = [printable(word) for word in value]
    return Settings(**values)


def make_decoder(args: argparse.Namespace, plan: Plan) -> NMFDecoder:
    """Set up the decoder. What no flag has set keeps its default."""
    decoder = NMFDecoder(tmin=plan.window.tmin, tmax=plan.window.tmax)
    for name in ("features", "fmin", "fmax"):
        if getattr(args, name) is not None:
            decoder.set_params(**{name: getattr(args, name)})
    if args.class_weight is not None:
        weights = _read_class_weight(printable(args.class_weight), plan.event_id)
        decoder.set_params(class_weight=weights)
    return decoder


def _read_class_weight(text: str, event_id: dict[str, int]) -> str | dict[int, float]:
    """Read ``balanced``, or ``left=1,right=3`` as weights by the classes' codes."""
    if text == "balanced":
        return text
    entries = _WEIGHT.findall(text)
    is_whole = _WEIGHT.sub("", text) == ""
    if not entries or not is_whole or any(name not in event_id for name, _ in entries):
        example = ",".join(f"{name}=1" for name in event_id)
        raise ValueError(
            f"--class-weight must be balanced, or give weights to classes as in "
            f"{example}; got {text}."
        )
    return {event_id[name]: float(weight) for name, weight in entries}


def number_of_jobs(wanted: int | None) -> int | None:
    """Start no more workers than there are processors, since each takes memory."""
    n_processors = joblib.cpu_count()
    if wanted is not None and wanted > n_processors:
        say(f"Using --n-jobs {n_processors}, the number of processors.")
        return n_processors
    return wanted
