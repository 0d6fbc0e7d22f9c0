"""The kinds of evidence that each value of the parameter ``features`` stands for."""

from .band_power import BandPower
from .base import Extractor, Goal
from .class_filters import ClassFilters, TargetFilters
from .templates import Templates
from .waveforms import BinnedWaveforms
from .wide_band import WideBand

_RHYTHMS: list[type[Extractor]] = [BandPower, ClassFilters, TargetFilters]
_WAVEFORMS: list[type[Extractor]] = [BinnedWaveforms, Templates]

# The first kind of a list is always used. The others must earn their weight.
KINDS: dict[str, list[type[Extractor]]] = {
    "rhythms": _RHYTHMS,
    "waveforms": _WAVEFORMS,
    "both": [*_RHYTHMS, *_WAVEFORMS],
    "auto": [*_RHYTHMS, WideBand, *_WAVEFORMS],
}


def kinds_for(features: str, goal: Goal) -> list[type[Extractor]]:
    """List the kinds that can serve this goal."""
    return [kind for kind in KINDS.get(features, []) if goal in kind.goals]
