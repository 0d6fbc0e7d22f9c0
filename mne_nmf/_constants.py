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

# ---- Waveforms ----------------------------------------------------------------------

# The start of the window is its baseline, as most evoked responses come later.
BASELINE_SECONDS = 0.1
# The widths of the bins in seconds, from that of a sensory peak to that of a slow wave.
BIN_WIDTHS = (0.02, 0.05, 0.12)
# A longer window widens all bins, so that the features do not outgrow the epochs.
MAX_BINS = 100

# ---- Combining ----------------------------------------------------------------------

# Five folds leave most epochs for training, at five times the cost of one fit.
INNER_FOLDS = 5
# Whole groups are left out only if each fold still trains on this share of each class.
MIN_TRAINING_SHARE = 0.4
# With this many left-out scores of each class, further folds would hardly change the
# slopes, and are skipped.
ENOUGH_LEFT_OUT = 200
# The log-odds that we expect for a score of one standard deviation. It stands for an
# accuracy near 75%, which is usual in EEG.
EXPECTED_SLOPE = 1.5
# The prior variance of the intercepts, against the variance of the classes' log-shares.
# Balanced classes thus keep equal intercepts, and unbalanced ones are not held back.
INTERCEPT_FREEDOM = 4.0

# ---- A continuous target ------------------------------------------------------------

# A filter that has seen the target looks for weak sources, which a large ridge hides.
TARGET_FILTER_RIDGE = 1e-3
# At most this many values of covariances are held at once (268 MB).
MAX_COVARIANCE_VALUES = 2**25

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
