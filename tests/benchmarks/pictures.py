"""How often noise gets a row in colour, and the figures of doc/pictures.rst."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import physionet, run
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from mne_nmf import NMFDecoder, NMFRegressor, datasets

DOC = Path(__file__).parents[2] / "doc"
WINDOW = {"tmin": 0.5, "tmax": 3.5}


def has_row_in_colour(estimator):
    """Read the tests themselves, as drawing so many figures would be slow."""
    tests = [one.test for one in estimator._extractors if one.test is not None]
    return any(test.pvalues.min() < 0.05 for test in tests)


def false_alarms(n_seeds=100):
    channels = ["FC3", "FC4", "C3", "Cz", "C4", "Pz"]
    n_decoders = 0
    n_regressors = 0
    for seed in range(n_seeds):
        epochs = datasets.simulate_motor_imagery(
            40, ch_names=channels, sfreq=64, depth=0, random_state=seed
        )
        target = np.random.default_rng(seed).normal(size=40)
        n_decoders += has_row_in_colour(NMFDecoder(**WINDOW).fit(epochs))
        n_regressors += has_row_in_colour(NMFRegressor(**WINDOW).fit(epochs, target))
    print(f"Of {n_seeds} without an effect: {n_decoders} decoders, ", end="")
    print(f"{n_regressors} regressors")


def people():
    for subject in range(1, 11):
        epochs, runs = physionet(subject)
        y = epochs.events[:, 2]
        decoder = NMFDecoder(**WINDOW)
        scores = cross_val_score(decoder, epochs, y, groups=runs, cv=LeaveOneGroupOut())
        has_colour = has_row_in_colour(decoder.fit(epochs))
        print(f"Subject {subject}: {scores.mean():.0%}, a row in colour: {has_colour}")


def figures():
    epochs, _ = physionet(10)
    fig = NMFDecoder(**WINDOW).fit(epochs).plot_components(show=False)
    fig.savefig(DOC / "components.png", dpi=75)

    titles = {0: "No effect", 0.15: "A weak effect", 0.6: "A strong effect"}
    fig = plt.figure(figsize=(10, 10.5), layout="constrained")
    for subfigure, (depth, title) in zip(fig.subfigures(3), titles.items()):
        epochs = datasets.simulate_motor_imagery(100, depth=depth, random_state=0)
        decoder = NMFDecoder(n_components=2, n_bands=12, **WINDOW).fit(epochs)
        axes = subfigure.subplots(2, 3, width_ratios=[2.1, 2.5, 3.6])
        decoder.plot_components(axes=axes, show=False)
        subfigure.suptitle(title, fontweight="bold")
    fig.savefig(DOC / "three_effects.png", dpi=75)


run(figures, people, false_alarms)
