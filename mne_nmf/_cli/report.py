"""An ``mne.Report`` of a comparison, a decoder, and how to repeat the run."""

import html
import platform
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure
from sklearn.base import clone

from .. import __version__
from .._decoders.decoder import NMFDecoder
from .._evaluation.comparison import Comparison
from .._input.axes import attach
from .._input.sources import open_source
from .._saving.files import replacing
from .._typing import Array
from ..viz._results import plot_accuracy_over_time

_STATISTICS = (
    "All decoders were tested on the same folds. Intervals are by the corrected "
    "resampled t of Nadeau and Bengio (2003), and are wide if the folds are few. A "
    "decoder differs from CSP if the interval of its difference leaves out zero."
)
_PERMUTATIONS = " p is the share of runs with shuffled labels that scored as well."


def write_report(
    path: Path,
    command: str,
    description: list[str],
    epochs: list[mne.BaseEpochs],
    result: Comparison,
    decoder: NMFDecoder,
) -> None:
    """Write the page. MNE takes HTML as it comes, so the user's names are escaped."""
    import matplotlib.pyplot as plt

    with (
        mne.use_log_level("error"),
        replacing(path) as draft,
        warnings.catch_warnings(),
    ):
        # The fits below would repeat the warnings that the comparison has given.
        warnings.simplefilter("ignore", UserWarning)
        report = mne.Report(
            title="NMF beside CSP", image_format="png", img_max_width=None
        )
        report.add_html(_comparison_html(description[0], result), "Comparison")
        for figure, title, caption in _figures(epochs, result, decoder):
            report.add_figure(figure, title, caption=caption)
            plt.close(figure)
        settings = _settings_html(command, description, decoder)
        report.add_html(settings, "To repeat this run")
        report.save(draft, open_browser=False)


def _comparison_html(heading: str, result: Comparison) -> str:
    """Give the table, with an explanation of its statistics."""
    explanation = _STATISTICS
    if result.pvalues:
        explanation += _PERMUTATIONS
    return (
        f"<p>{html.escape(heading)}</p>"
        f"<pre>{html.escape(str(result))}</pre>"
        f"<p>{explanation}</p>"
    )


def _figures(
    epochs: list[mne.BaseEpochs], result: Comparison, decoder: NMFDecoder
) -> Iterator[tuple[Figure, str, str | None]]:
    """Draw one figure at a time, and give it with its title and its caption."""
    yield result.plot(show=False), "Score in each fold", None

    caption = "Counts of held-out epochs."
    yield result.plot_confusion(show=False), "Confusion matrices", caption

    caption = "NMFDecoder on held-out epochs. A frame's power spans up to a second."
    yield _plot_over_time(epochs, result, decoder), "Accuracy over time", caption

    caption = (
        "What NMFDecoder, fitted on all epochs, rests on. A channel can also count "
        "because it cancels noise. Read this only if the score is above chance."
    )
    yield decoder.plot_relevance(show=False), "Relevance", caption

    caption = (
        "The same decoder. Each row is a rhythm or a moment: how it differs "
        "between the classes, and its course at the channel named. That channel "
        "was chosen on these epochs, which flatters the difference."
    )
    yield decoder.plot_components(show=False), "Components", caption


def _plot_over_time(
    epochs: list[mne.BaseEpochs], result: Comparison, decoder: NMFDecoder
) -> Figure:
    """Fit the decoder on each fold again, and plot its accuracy at each time."""
    source = open_source(epochs, "signals")
    correct_so_far = []
    correct_alone = []
    for train, test in result.folds:
        X_train = attach(source.data[train], source.axes.take(train))
        X_test = attach(source.data[test], source.axes.take(test))
        model = clone(decoder).fit(X_train, result.labels[train])
        labels = result.labels[test]
        correct_so_far.append(_is_correct(model, X_test, labels, cumulative=True))
        correct_alone.append(_is_correct(model, X_test, labels, cumulative=False))

    accuracies = {
        "All evidence so far": np.concatenate(correct_so_far).mean(axis=0),
        "Each frame alone": np.concatenate(correct_alone).mean(axis=0),
    }
    chance = max(result.classes.values()) / len(result.labels)
    return plot_accuracy_over_time(accuracies, decoder.times_, chance)


def _is_correct(model: NMFDecoder, X: Array, labels: Array, cumulative: bool) -> Array:
    """Tell for each epoch and each time whether the likeliest class is the true one."""
    proba = model.predict_proba_over_time(X, cumulative=cumulative)
    predicted = model.classes_[proba.argmax(axis=1)]
    return predicted == labels[:, None]


def _settings_html(command: str, description: list[str], decoder: NMFDecoder) -> str:
    """List what is needed to repeat the run."""
    channels = []
    if decoder.info_:
        channels = decoder.info_["ch_names"]

    settings = []
    for name, value in decoder.get_params().items():
        if value is not None:
            settings.append(f"{name}={value}")

    versions = [f"mne_nmf {__version__}"]
    for library in ("mne", "scikit-learn", "numpy", "scipy"):
        versions.append(f"{library} {version(library)}")
    versions.append(f"Python {platform.python_version()}")

    sections = {
        "Command": command,
        "Data": "\n".join(description),
        "Channels": ", ".join(channels),
        "Settings of NMFDecoder": ", ".join(settings),
        "Versions": ", ".join(versions),
    }
    page = ""
    for title, text in sections.items():
        page += f"<h6>{title}</h6>"
        page += f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'
    return page
