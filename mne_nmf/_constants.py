"""Every tuned number of the decoder, each with its reason.

The sections follow the steps in ``doc/methods.rst``. A fitted decoder keeps what it
needs of these, so a change here does not alter the predictions of a saved file.
"""

# ---- Frames -------------------------------------------------------------------------

# A frame of this length tells apart rhythms 2 Hz apart, and still follows a trial.
FRAME_SECONDS = 1.0
# Frames per second. That is often enough for live feedback.
FRAME_RATE = 8.0
# A TFR's wavelets are shorter than our frames, so their power is averaged over this
# time, which is about the effective length of a frame.
TFR_POOLING_SECONDS = 0.5
# A wider band gets steps of more than 1 Hz, since no rhythm up there is that narrow.
MAX_FREQUENCIES = 64

# ---- Bands --------------------------------------------------------------------------

# This many rhythms fit on one figure. Twice as many narrower bands are read.
N_RHYTHMS = 6
BANDS_PER_RHYTHM = 2
# A basis over a few dozen frequencies is well determined by this many spectra.
MAX_NMF_SPECTRA = 10_000
# Bands and spatial filters are learnt on a sample of the epochs. It holds at most this
# many complex values (134 MB), unless that would leave too few epochs to learn from.
MAX_SAMPLE_VALUES = 2**23
MIN_SAMPLE_EPOCHS = 32
MAX_SAMPLE_EPOCHS = 1000

# ---- Signals ------------------------------------------------------------------------

# This share of the mean variance is added to a covariance before it is inverted, so
# that directions with little but sensor noise are not amplified.
WHITENING_RIDGE = 0.02
# Fewer electrodes cannot show the curvature of the field that a Laplacian measures.
MIN_LAPLACIAN_ELECTRODES = 16
# The cost of the sources grows with the cube of their number, and further principal
# components are mostly noise.
MAX_SOURCES = 24
# The sources are fitted to this many covariances in each band. More epochs are pooled.
MAX_SOURCE_COVARIANCES = 60
# After this many steps the strong sources have settled, and only noise still turns.
SOURCE_STEPS = 20

# ---- Features -----------------------------------------------------------------------

# The power that all signals of a set share is offered as a signal of its own. It is
# less noisy than any one of them, and so gets twice the size.
COMMON_GAIN = 2.0
# Muscles and loose contacts raise all bands of a signal at once, so each signal loses
# this share of its mean over the bands. The rest stays, as broad changes can be real.
BROADBAND_REMOVED = 1 / 3

# ---- Frame weights ------------------------------------------------------------------

# The penalty of the ridge regression that scores frames, for features whose variances
# sum to 1. It only has to find the rough direction of the effect.
FRAME_RIDGE = 0.2
# The regression inverts a matrix of epochs by epochs, and more add little to a profile.
MAX_FRAME_EPOCHS = 1000
# Frames overlap, so noise alone often makes a profile more uneven than expected. The
# noise is therefore counted twice before any unevenness is believed.
FRAME_NOISE_FACTOR = 2.0

# ---- Relevance ----------------------------------------------------------------------

# The updates start from this share of noise in the targets. That is optimistic, and so
# lets the first steps move quickly.
START_NOISE = 1 / 3
# With more features than epochs the targets can be fitted exactly. The floor on the
# noise keeps the model from believing that.
MIN_NOISE = 0.05
# Run to its end, the evidence overfits. So the priors of these steps are averaged.
RELEVANCE_STEPS = (2, 6)
# Many epochs of a few people are weaker evidence of what is relevant in the next one.
RELEVANCE_STEPS_WITH_GROUPS = (1, 3)
# The evidence has seen the epochs that it is to explain, and trusts them too much. Only
# this share of the learnt prior variance is used.
PRIOR_SHARE = 0.25
# The value of the parameter C that leaves the prior variance as it was learnt.
NEUTRAL_C = 20.0
# A logistic loss curves a quarter as much as a squared error. Features for a logistic
# regression get four times the variance, so that its default penalty is the right one.
LOGISTIC_VARIANCE_GAIN = 4.0
# The discriminant of several classes adds this share of the total variance to that
# within the classes, which is near zero where the training epochs are fitted exactly.
DISCRIMINANT_RIDGE = 0.02

# ---- Class filters ------------------------------------------------------------------

# The bands, as shares of the way from fmin to fmax on a logarithmic axis: the whole,
# its thirds, and two more for a source that lies on a border between the thirds.
CLASS_FILTER_BANDS = (
    (0, 1),
    (0, 1 / 3),
    (1 / 3, 2 / 3),
    (2 / 3, 1),
    (1 / 6, 1 / 2),
    (1 / 2, 5 / 6),
)
# These filters look for weak sources, which the usual ridge would hide. This one only
# covers the rounding that is left in a direction without signal.
CLASS_FILTER_RIDGE = 1e-5
# Two classes get two filters from each end, as is usual for CSP. More classes get one
# from each end for each class.
FILTERS_PER_END = 2
# On a full cap, the outermost eigenvalues of noise lie up to some 10% apart. A filter
# is kept if its own exceeds the third from the end by this factor.
FILTER_MARGIN = 1.1
# With fewer epochs, left-out scores could hardly ever pay the price of entry, so the
# time is saved.
MIN_CLASS_FILTER_EPOCHS = 50
MIN_CLASS_FILTER_EPOCHS_PER_CLASS = 10
# Four overlapping Hann frames weigh all samples alike, so further frames add nothing.
FRAME_OVERLAP = 4

# ---- The wide band ------------------------------------------------------------------

# In Hz, from the slow waves of sleep to just below the mains.
WIDE_BAND = (1.0, 45.0)
# This many bands are 1 Hz apart in the delta range, and about 3 Hz in the gamma range.
WIDE_BAND_COUNT = 24

# ---- Waveforms ----------------------------------------------------------------------

# The start of the window is its baseline, as most evoked responses come later.
BASELINE_SECONDS = 0.1
# The widths of the bins in seconds, from that of a sensory peak to that of a slow wave.
BIN_WIDTHS = (0.02, 0.05, 0.12)
# A longer window widens all bins, so that the features do not outgrow the epochs.
MAX_BINS = 100

# ---- Templates ----------------------------------------------------------------------

# Signals are brought to between this rate and twice as much. That keeps the harmonics
# of flicker, and the cost does not grow with the sampling rate.
MIN_TEMPLATE_RATE = 100.0
# A shorter window has no fine waveform that the bins would miss.
MIN_TEMPLATE_SAMPLES = 16
# The spectrum that all channels share is evened out from this much of the past, which
# spans a few cycles of the alpha rhythm.
SHARED_MEMORY_SECONDS = 0.25
# Each source's noise is then predicted from this much of the past of all sources. The
# coefficients grow with the square of the sources, so this memory is shorter.
JOINT_MEMORY_SECONDS = 0.06
# A response comes from a few sources, and some more help to cancel their noise.
MAX_TEMPLATE_SOURCES = 16
# This share of the variance keeps frequencies that were filtered out from being raised
# to the level of the others.
AUTOREGRESSION_RIDGE = 1e-3
# This many stretches of signal determine an autoregression well.
MAX_AUTOREGRESSION_STRETCHES = 20_000
# Signals above this multiple of their usual size are scaled down to it. The size is
# measured over about the length of a blink.
ARTIFACT_SIZE = 1.2
ARTIFACT_SECONDS = 0.25
# Blocks at this distance resolve 2 Hz, and still tell an early peak from a late one.
COSINE_HOP_SECONDS = 0.25
# Run to its end, the tensor model would fit the noise of single cells.
TEMPLATE_ROUNDS = 8

# ---- Combining ----------------------------------------------------------------------

# Five folds leave most epochs for training, at five times the cost of one fit.
INNER_FOLDS = 5
# Whole groups are left out only if each fold still trains on this share of each class.
MIN_TRAINING_SHARE = 0.4
# With this many left-out scores of each class, further folds would hardly change the
# slopes, and are skipped.
ENOUGH_LEFT_OUT = 200
# A further kind of evidence is used only if it raises the log-likelihood of the
# left-out labels by ENTRY_PRICE + ENTRY_PRICE_EPOCHS / n, for n epochs or groups. Four
# nats are a likelihood ratio of 55, which luck seldom gives one of ten kinds.
ENTRY_PRICE = 4.0
ENTRY_PRICE_EPOCHS = 100.0
# With fewer epochs the price rises no further, or even perfect scores could not pay it.
FEW_EPOCHS = 30
# A regressor's useless scores keep this slope, so that its plots can show them.
LEAST_SLOPE = 1e-3
# The log-odds that we expect for a score of one standard deviation. It stands for an
# accuracy near 75%, which is usual in EEG.
EXPECTED_SLOPE = 1.5
# The prior variance of the intercepts, against the variance of the classes' log-shares.
# Balanced classes thus keep equal intercepts, and unbalanced ones are not held back.
INTERCEPT_FREEDOM = 4.0

# ---- Groups and adaptation ----------------------------------------------------------

# The penalty on each group's offset, in epochs. It is slight, and only settles what
# either the classes or the groups could explain.
OFFSET_PENALTY = 0.5
# The prior probability that unlabelled epochs are all of one class. Most are mixed.
ONE_CLASS_PROBABILITY = 0.05
# The variance of a new recording's shift is counted in units of that between epochs.
# No two recordings are alike, so it is never taken to be less than this.
MIN_SHIFT_VARIANCE = 0.05
# A decoder of format version 1 kept no variances. It assumes that of a new day.
DEFAULT_SHIFT_VARIANCE = 0.5
# A score sums many features. Their noise averages out, while their shifts need not, so
# a score shifts by this much more variance than one feature.
SCORE_SHIFT_GAIN = 4.0
# Some shifts are far larger than most, so that of a score follows Student's law with
# these degrees of freedom. A large shift is then no sign that one class prevails.
SHIFT_DEGREES_OF_FREEDOM = 3.0
# This many epochs move the centre at most half way, and one epoch at most a tenth.
HALFWAY_EPOCHS = 3
# Few labels would mislead the relevance, so it takes one step for every six of them.
LABELS_PER_STEP = 6
MAX_ADAPTATION_STEPS = 5
# The prior variance of a change of the weights, against that of the weights themselves.
# A new head can need quite other weights.
ADAPTATION_FREEDOM = 4.0
# After adapting, the patterns of the fit count as much as this many new epochs a class.
PATTERN_MEMORY_EPOCHS = 10

# ---- Live use -----------------------------------------------------------------------

# The running mean of the evidence spans some forty trials, so that classes average out.
DRIFT_MEMORY_SECONDS = 150.0
# The fit's own centre counts as this much signal, so that the first trial cannot rule.
DRIFT_HEAD_START_SECONDS = 15.0
# A thorough check of the sensors costs as much as a few frames. It comes after two
# seconds, and then about once a minute.
FIRST_THOROUGH_CHECK = 16
THOROUGH_CHECK_EVERY = 512
