# The public names. __init__.py reads this file, and imports each when it is first used.

from . import datasets, metrics, pipelines, viz
from ._classifiers.hmm import HMMClassifier
from ._classifiers.sequence import SequenceClassifier
from ._classifiers.temporal_gaussian import TemporalGaussianClassifier
from ._decoders.decoder import NMFDecoder
from ._decoders.online import OnlineDecoder
from ._decoders.regressor import NMFRegressor
from ._decoders.rhythm_nmf import RhythmNMF
from ._evaluation.compare import compare
from ._evaluation.comparison import Comparison
from ._evaluation.map import decode_map
from ._evaluation.map_result import DecodingMap
from ._evaluation.rank import RankSelection, select_n_components
from ._evaluation.study import SubjectComparison
from ._evaluation.subjects import compare_subjects
from ._factorizations.bayesian_group_nmf import BayesianGroupNMF
from ._factorizations.group_nmf import GroupNMF
from ._factorizations.ntf import NTF
from ._factorizations.scs_nmf import SCSNMF
from ._factorizations.semi_nmf import SemiNMF
from ._factorizations.spectral_nmf import SpectralNMF
from ._factorizations.trial_nmf import TrialNMF
from ._factorizations.windowed_pca import WindowedPCA
from ._features.spectrogram import Spectrogram
from ._input.sources import indexable
from ._saving.files import read_estimator

__version__: str

__all__ = [
    "NTF",
    "SCSNMF",
    "BayesianGroupNMF",
    "Comparison",
    "DecodingMap",
    "GroupNMF",
    "HMMClassifier",
    "NMFDecoder",
    "NMFRegressor",
    "OnlineDecoder",
    "RankSelection",
    "RhythmNMF",
    "SemiNMF",
    "SequenceClassifier",
    "SpectralNMF",
    "Spectrogram",
    "SubjectComparison",
    "TemporalGaussianClassifier",
    "TrialNMF",
    "WindowedPCA",
    "compare",
    "compare_subjects",
    "datasets",
    "decode_map",
    "indexable",
    "metrics",
    "pipelines",
    "read_estimator",
    "select_n_components",
    "viz",
]
