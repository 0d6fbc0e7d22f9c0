import mne
import numpy as np
import pytest

from mne_nmf import NMFDecoder
from mne_nmf._signal.spatial import surface_laplacian
from mne_nmf.datasets import simulate_motor_imagery


@pytest.mark.slow
def test_the_laplacian_is_mne_s_and_needs_a_dense_montage(simulated):
    radius, centre, _ = mne.bem.fit_sphere_to_headshape(simulated.info, verbose="error")
    csd = mne.preprocessing.compute_current_source_density(
        simulated[0], (*centre, radius)
    )
    theirs = csd.get_data()[0]
    ours = surface_laplacian(simulated.info) @ simulated.get_data()[0]
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.9999
    assert surface_laplacian(simulated.copy().pick(["C3", "Cz", "C4"]).info) is None
    bare = simulate_motor_imagery(160, depth=0.6, random_state=0).set_montage(None)
    assert surface_laplacian(bare.info) is None
    assert NMFDecoder().fit(bare[:80]).score(bare[80:]) > 0.8


@pytest.mark.parametrize("place", [np.nan, 0.0, 5.0])
@pytest.mark.slow
def test_an_electrode_without_a_place_is_left_out_of_the_laplacian(simulated, place):
    epochs = simulated[:20]
    rest = surface_laplacian(epochs.copy().drop_channels(epochs.ch_names[0]).info)
    epochs.info["chs"][0]["loc"][:3] = place
    matrix = surface_laplacian(epochs.info)
    np.testing.assert_allclose(matrix, np.c_[np.zeros(len(rest)), rest], atol=1e-9)
    assert NMFDecoder().fit(epochs).plot_components(picks=0).axes
