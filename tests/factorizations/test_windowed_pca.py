import numpy as np
import pytest
from estimators import make_epochs
from sklearn.decomposition import TruncatedSVD

from mne_nmf import WindowedPCA


def test_components_are_those_of_each_class_and_channel():
    epochs = make_epochs()
    X = epochs.get_data()
    y = epochs.events[:, 2]
    X = X - X.mean(axis=2, keepdims=True)
    pca = WindowedPCA(5, n_dropped=2, transform_into="time_course").fit(epochs)
    blocks = np.array([[x[i : i + 16] for i in range(0, 178, 4)] for x in X[:, 1]])
    svd = TruncatedSVD(5, algorithm="arpack", random_state=0).fit(
        np.vstack(blocks[y == 2])
    )
    np.testing.assert_allclose(
        np.abs(pca.components_[1, 1] @ svd.components_[2:].T), np.eye(3), atol=1e-6
    )
    features = pca.transform(epochs).reshape(24, 2, 4, 3, -1)[:, 1, 1]
    expected = (blocks @ pca.components_[1, 1].T).swapaxes(1, 2) / np.abs(X).mean()
    np.testing.assert_allclose(features, expected, atol=1e-9)
    with pytest.raises(ValueError, match="leaves none"):
        WindowedPCA(3, n_dropped=3).fit(epochs)
