"""Plots, and MNE objects out."""

import base64
import io
import re

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from estimators import CASES, assert_close, convert, make_epochs, numbers
from scipy import stats

import mne_nmf as nmf
from mne_nmf import viz
from mne_nmf.viz._channels import draw_channels, sensor_groups


def having(method):
    chosen = [case for case in CASES if hasattr(case.estimator, method)]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case.id)


def texts(fig):
    fig.canvas.draw()
    return {text.get_text() for text in fig.findobj(plt.Text)}


@having("plot_components")
@pytest.mark.slow
def test_components_have_real_axes(case):
    fitted = case.new().fit(case.data())
    shown = texts(fitted.plot_components(show=False))
    assert {"left", "right", *make_epochs().ch_names} <= shown
    assert ("Frequency (Hz)" in shown) == ("waveforms" not in case.id)
    assert ("Time (s)" in shown) == (case.kind != "spectra")
    other = case.data(make_epochs(seed=1))
    assert {"x", "$y"} <= {
        t.replace("\\", "")
        for t in texts(fitted.plot_components(other, ["x", "$y"] * 12, picks=0))
    }
    bare = case.new(array=True).fit(numbers(case.data()), np.arange(24) % 2)
    assert "C3" not in texts(bare.plot_components(picks=[0]))


def test_the_band_is_the_confidence_interval_and_axes_are_used():
    tfr = convert(make_epochs(), "tfr")
    model = nmf.SpectralNMF(2, transform_into="time_course", random_state=0)
    left = model.fit_transform(tfr)[tfr.events[:, 2] == 1, 1]
    fig, axes = plt.subplots(1, 3)
    assert model.plot_components(picks=1, axes=axes) is fig
    assert_close(axes[1].lines[0].get_xdata(), tfr.freqs)
    assert_close(axes[2].lines[0].get_xydata(), np.c_[tfr.times, left.mean(axis=0)])
    upper = stats.t.interval(0.95, 11, left.mean(axis=0), stats.sem(left))[1]
    assert axes[2].collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(
        upper.max()
    )
    with pytest.raises(ValueError, match="axes must be 2 x 3"):
        model.plot_components(axes=axes)
    with pytest.raises(ValueError, match="from 0 to 1"):
        model.plot_components(picks=2)


@pytest.mark.slow
def test_contrasts_keep_their_sign_in_bars_and_in_gradiometer_maps(simulated):
    few = nmf.NMFDecoder().fit(simulated.copy().pick(["C3", "Cz", "C4"]))
    bars = few.plot_components(picks=1).axes[0].patches
    assert_close([bar.get_height() for bar in bars], few.patterns_[1, 1])
    assert few.patterns_[1, 1, 0] < 0 < few.patterns_[1, 1, 2]
    info = mne.create_info(54, 128.0, ["mag", "grad", "grad"] * 18)
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:3] = simulated.info["chs"][index // 3]["loc"][:3]
    data = np.repeat(simulated.get_data(), 3, axis=1)
    fig = (
        nmf.NMFDecoder(info=info)
        .fit(data, simulated.events[:, 2])
        .plot_components(picks=1)
    )
    assert [ax.get_title() for ax in fig.axes[:2]] == ["2 − 1 (mag)", "2 − 1 (grad)"]
    image = fig.axes[1].images[0]
    assert np.nanmin(image.get_array()) < 0 < np.nanmax(image.get_array())
    assert image.get_clim()[0] == -image.get_clim()[1]


@pytest.mark.slow
def test_group_plots_put_common_beside_individual():
    people = [convert(make_epochs(seed=seed), "tfr") for seed in range(3)]
    model = nmf.GroupNMF(2, random_state=0).fit(people, groups=list("abc"))
    shown = texts(model.plot_components(people=["c"]))
    assert {"Common", "Individual", "Person c"} <= shown and "Person a" not in shown


@pytest.mark.slow
def test_curves_show_the_numbers(simulated):
    decoder = nmf.NMFDecoder().fit(simulated)
    y = simulated.events[:, 2]
    assert_close(
        viz.plot_convergence(decoder).axes[0].lines[0].get_ydata(), decoder.loss_curve_
    )
    proba = decoder.predict_proba_over_time(simulated)
    left, right = viz.plot_scores_over_time(y, {"a": proba}, decoder.times_).axes
    assert left.lines[0].get_ydata()[-1] == pytest.approx(
        100 * decoder.score(simulated)
    )
    assert_close(
        right.lines[0].get_ydata(), nmf.metrics.mutual_information_over_time(y, proba)
    )
    band = left.collections[0].get_paths()[0].vertices[:, 1]
    assert 5 < left.lines[0].get_ydata().min() - band.min() < 15  # for 60 trials
    with pytest.raises(ValueError, match="must match"):
        viz.plot_scores_over_time(y, proba, simulated.times)
    result = nmf.select_n_components(convert(make_epochs(), "spectra"), [1, 2, 3])
    assert f"Suggested: {result.n_components}" in texts(result.plot())
    scs = nmf.SCSNMF().fit(simulated)
    line = scs.plot_envelopes(["Cz"]).axes[1].lines[3]
    assert_close(
        line.get_ydata(), 1e6 * scs.envelopes_[3, simulated.ch_names.index("Cz")]
    )


@having("get_sources")
def test_sources_are_epochs_with_events_and_metadata(case):
    inst = case.data(make_epochs().shift_time(-0.3))
    inst.metadata = pd.DataFrame({"rt": np.arange(24.0)})
    fitted = case.new().fit(inst)
    sources = fitted.get_sources(inst)
    assert isinstance(sources, mne.EpochsArray) and sources.ch_names[0] == "NMF000"
    np.testing.assert_array_equal(sources.events, inst.events)
    assert sources.event_id == inst.event_id and len(sources["rt < 5"]) == 5
    if case.kind == "tfr":
        np.testing.assert_allclose(sources.times, inst.times, atol=1e-9)
    if "transform_into" in fitted.get_params() and not isinstance(
        fitted, nmf.WindowedPCA
    ):
        assert_close(
            sources.get_data(),
            fitted.set_params(transform_into="time_course").transform(inst),
        )
    assert len(fitted.get_sources([inst, inst])) == 48


@pytest.mark.parametrize(
    "factorization", [nmf.SpectralNMF, nmf.NTF, nmf.TrialNMF, nmf.GroupNMF]
)
def test_a_tfr_is_rebuilt_from_chosen_components(factorization):
    tfr = convert(make_epochs(), "tfr")
    tfr.metadata = pd.DataFrame({"rt": np.arange(24.0)})
    model = factorization(4, random_state=0).fit(tfr)
    whole = model.reconstruct(tfr)
    part = model.reconstruct(tfr, include=[1])
    rest = model.reconstruct(tfr, exclude=1)
    assert isinstance(whole, mne.time_frequency.EpochsTFR)
    assert_close(part.data + rest.data, whole.data)
    assert np.linalg.norm(whole.data - tfr.data) < 0.5 * np.linalg.norm(tfr.data)
    assert whole["left"].average().data.shape == tfr.data.shape[1:]
    assert whole.metadata.equals(tfr.metadata) and whole.sfreq == tfr.sfreq
    with pytest.raises(ValueError, match="no component"):
        model.reconstruct(tfr, 1, 1)
    with pytest.raises(ValueError, match="inverse_transform"):
        factorization(2, random_state=0).fit(tfr.data).reconstruct(tfr.data)


def test_axes_pass_through_a_pipeline_but_not_through_arithmetic():
    epochs = make_epochs()
    tfr = nmf.Spectrogram(decim=8).fit_transform(epochs)
    rebuilt = nmf.SpectralNMF(2, random_state=0).fit(tfr).reconstruct(tfr)
    assert rebuilt.ch_names == epochs.ch_names and rebuilt.info["sfreq"] == 8
    assert_close(rebuilt.times, epochs.times[::8])
    assert type(2 * tfr) is type(tfr[:, ::-1]) is np.ndarray
    assert tfr.swapaxes(1, 2).axes is None


def test_opposite_gradiometers_do_not_cancel():
    info = mne.create_info(24, 100.0, "grad")
    for index, channel in enumerate(info["chs"]):
        # Each pair shares a site, and the sites lie on a spiral.
        site = index // 2
        angle = site
        radius = 0.02 + 0.002 * site
        channel["loc"][:3] = radius * np.cos(angle), radius * np.sin(angle), 0.1
    (sensors,) = sensor_groups(info, 24)
    _, ax = plt.subplots()
    draw_channels(ax, np.tile([1.0, -1.0], 12), sensors, 1.0, True, "dB")
    assert np.nanmax(np.abs(ax.images[0].get_array())) > 0.9


@pytest.mark.slow
def test_figures_keep_their_shape_in_an_mne_report():
    fig = nmf.NMFDecoder().fit(make_epochs()).plot_components(picks=0)
    report = mne.Report(image_format="png", img_max_width=None, img_max_res=None)
    report.add_figure(fig, "Components")
    code = re.search('base64,([^"]*)', report.html[0])[1]
    fig.canvas.draw()
    shown = plt.imread(io.BytesIO(base64.b64decode(code)))
    assert shown.shape[:2] == np.shape(fig.canvas.buffer_rgba())[:2]
