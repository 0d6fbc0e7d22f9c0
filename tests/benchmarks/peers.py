"""The classical pipelines beside which NMFDecoder is measured."""

from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union

from mne_nmf.pipelines import make_csp_lda

BANDS = [{"fmin": low, "fmax": low + 4} for low in range(8, 32, 4)]


def shrinkage_lda():
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def _tangents(**settings):
    return make_pipeline(
        make_csp_lda(**settings)[0], Covariances("oas"), TangentSpace()
    )


def for_rhythms(n_classes, **window):
    """Return the four peers by name."""
    csps = [make_csp_lda(n_components=2 * n_classes, **b, **window)[:3] for b in BANDS]
    bank = [_tangents(**band, **window) for band in BANDS]
    return {
        "CSP": make_csp_lda(**window),
        "Tangent space": make_pipeline(_tangents(**window), LogisticRegression()),
        "Filter-bank CSP": make_pipeline(make_union(*csps), shrinkage_lda()),
        "Filter-bank tangent space": make_pipeline(
            make_union(*bank), LogisticRegression(max_iter=1000)
        ),
    }


def xdawn():
    """Return xDAWN with a tangent space, for arrays."""
    covariances = XdawnCovariances(2, estimator="oas", xdawn_estimator="oas")
    return make_pipeline(covariances, TangentSpace(), LogisticRegression())
