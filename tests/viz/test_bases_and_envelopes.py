"""The images of a basis and the semi-NMFs' plots say what they show."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from estimators import make_epochs

from mne_nmf import SCSNMF, SemiNMF, SpectralNMF, viz


def fit_one_peak(freqs, peak):
    """Fit spectra whose only peak is at C4."""
    data = np.full((10, 2, len(freqs)), 0.1)
    data[:, 1, freqs == peak] = 1
    info = mne.create_info(["C3", "C4"], 100.0, "eeg")
    events = np.column_stack([range(10), np.zeros(10, int), np.ones(10, int)])
    spectra = mne.time_frequency.EpochsSpectrumArray(
        data, info, freqs, events, {"rest": 1}
    )
    return SpectralNMF(1, random_state=0).fit(spectra)


@pytest.mark.parametrize("freqs", [np.arange(4.0, 31), np.arange(8.0, 31, 2)])
def test_a_peak_of_the_basis_is_read_off_the_axes(freqs):
    ax, colorbar = viz.plot_basis(fit_one_peak(freqs, 14), show=False).axes
    peak_row = ax.images[0].get_array().argmax()
    name_rows = {text.get_text(): text.xy[1] for text in ax.texts}
    assert abs(peak_row - name_rows["C4"]) < abs(peak_row - name_rows["C3"])

    in_c4 = ax.get_yticks() >= len(freqs)
    rows = ax.get_yticks()[in_c4]
    hertz = np.array([float(label.get_text()) for label in ax.get_yticklabels()])[in_c4]
    assert len(rows) >= 5
    assert np.polyval(np.polyfit(rows, hertz, 1), peak_row) == pytest.approx(14)
    heights = ax.transData.transform(np.column_stack([0 * rows, rows]))[:, 1]
    assert np.corrcoef(heights, hertz)[0, 1] == pytest.approx(1)
    assert colorbar.get_ylim() == (0, 1)


def test_a_basis_takes_no_room_from_the_callers_axes():
    fig, ax = plt.subplots()
    viz.plot_basis(fit_one_peak(np.arange(8.0, 11), 9), axes=ax, show=False)
    assert fig.axes == [ax]


def test_the_legends_explain_colours_and_dashes():
    axes = SCSNMF(n_groups=3).fit(make_epochs()).plot_envelopes(show=False).axes
    colors = axes[0].get_legend()
    dashes = axes[1].get_legend()
    assert [text.get_text() for text in colors.get_texts()] == ["left", "right"]
    assert dashes.get_texts()[2].get_text() == "group 3"
    last_group_of_right = axes[0].lines[5]
    assert last_group_of_right.get_color() == colors.get_lines()[1].get_color()
    assert last_group_of_right.get_linestyle() == dashes.get_lines()[2].get_linestyle()


@pytest.mark.parametrize("model", [SCSNMF(), SemiNMF(2, random_state=0)])
def test_a_signed_course_is_not_called_an_activation(model):
    fig = model.fit(make_epochs()).plot_components(picks=0, show=False)
    assert fig.axes[-1].get_ylabel() == "Amplitude (a.u.)"
