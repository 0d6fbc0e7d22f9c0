"""Decode EEG and MEG with nonnegative matrix and tensor factorization."""

from . import datasets, metrics, pipelines, viz
from ._classifiers.hmm import HMMClassifier
from ._classifiers.sequence import SequenceClassifier
from ._classifiers.temporal_gaussian import TemporalGaussianClassifier
from ._decoding.compare import compare
from ._decoding.comparison import Comparison
from ._decoding.decoder import NMFDecoder
from ._decoding.online import OnlineDecoder
from ._decoding.rank import RankSelection, select_n_components
from ._features.bayesian_group_nmf import BayesianGroupNMF
from ._features.group_nmf import GroupNMF
from ._features.ntf import NTF
from ._features.scs_nmf import SCSNMF
from ._features.semi_nmf import SemiNMF
from ._features.spectral_nmf import SpectralNMF
from ._features.spectrogram import Spectrogram
from ._features.trial_nmf import TrialNMF
from ._features.windowed_pca import WindowedPCA
from ._input.sources import indexable
from ._saving.files import read_estimator

__version__ = "0.1.0"

__all__ = [
    "NTF",
    "SCSNMF",
    "BayesianGroupNMF",
    "Comparison",
    "GroupNMF",
    "HMMClassifier",
    "NMFDecoder",
    "OnlineDecoder",
    "RankSelection",
    "SemiNMF",
    "SequenceClassifier",
    "SpectralNMF",
    "Spectrogram",
    "TemporalGaussianClassifier",
    "TrialNMF",
    "WindowedPCA",
    "compare",
    "datasets",
    "indexable",
    "metrics",
    "pipelines",
    "read_estimator",
    "select_n_components",
    "viz",
]
