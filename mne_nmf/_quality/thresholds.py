"""Every threshold of the search for broken sensors, each with its reason.

"Usual" means as in the training data. The range of a signal is its peak-to-peak
amplitude, and its roughness is defined in ``faults.py``.
"""

from typing import Literal

# Power is the square of an amplitude, so spectra need wider limits than signals.
DataType = Literal["signals", "spectra"]

# How the range is measured.

# An epoch is cut into this many segments, to find a sensor that fails halfway through.
MAX_SEGMENTS = 4
# A segment has at least this many samples, because fewer can be equal by chance.
MIN_SAMPLES = 8
# A continuous recording is judged in stretches of this length, as if they were epochs.
STRETCH_SECONDS = 10.0
# The usual range is this quantile over the epochs. It lies above the median, so it is
# still that of the working sensor if the sensor was dead in half of the epochs.
USUAL_RANGE_QUANTILE = 0.75

# What the range shows.

# A channel is dead below this share of its usual range. Brain activity never is.
DEAD_RANGE = {"signals": 2e-3, "spectra": 1e-4}
# A channel is loud above this multiple of its usual range. Blinks and drift reach
# about ten times the usual range, and should pass.
LOUD_RANGE = {"signals": 30.0, "spectra": 1000.0}
# Filtering a constant leaves rounding errors up to this share, whatever the units.
ROUNDING_ERROR = 1e-9
# A channel counts as live if it was dead in at most this share of the training epochs.
# A fit that has seen it dead more often does not rely on it.
MAX_DEAD_SHARE = 0.2

# How the roughness is measured.

# Shorter epochs have too few samples for a steady estimate.
MIN_SAMPLES_FOR_ROUGHNESS = 32
# This many training epochs are enough for a median, and keep the fit fast.
N_PROFILE_EPOCHS = 32
# A roughness below this share of the range is a rounding error, as in a pure sinusoid.
MIN_ROUGHNESS = 1e-6

# What the range and the roughness show together.

# A loose electrode still picks up some noise. It is dead if either its range or its
# roughness is below FAINT times the usual one, and both are below REDUCED times it.
FAINT = 1 / 30
REDUCED = 1 / 2
# Below this share of its usual roughness a channel is dead whatever its range, because
# it then holds nothing but drift or mains hum.
SMOOTH = 1 / 100
# The gain of one channel is wrong if it has changed by this factor against the other
# channels. Channels differ by less than that between people.
GAIN_CHANGE_OF_ONE = 6.0
# All channels change together from person to person, so that takes a larger factor.
GAIN_CHANGE_OF_ALL = 20.0
# A clipped signal repeats its value, but so does a coarsely quantized one. So the share
# of repeated samples must exceed a multiple of the usual share by a margin.
CLIPPED_MULTIPLE = 3
CLIPPED_MARGIN = 0.1
# Two separate sensors never have the same roughness to this relative precision.
COPY_TOLERANCE = 1e-10
# A copy or a wrong gain must last this many epochs in a row. A shorter change may be a
# passing artifact.
MIN_LASTING_EPOCHS = 4
