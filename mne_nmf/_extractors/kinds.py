"""The kinds of evidence that each value of the parameter ``features`` stands for."""

from .band_power import BandPower
from .base import Extractor
from .waveforms import BinnedWaveforms

KINDS: dict[str, list[type[Extractor]]] = {
    "rhythms": [BandPower],
    "waveforms": [BinnedWaveforms],
    "both": [BandPower, BinnedWaveforms],
}
