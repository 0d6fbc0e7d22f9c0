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


def _over_time(
    X: list[mne.BaseEpochs], result: Comparison, decoder: NMFDecoder
) -> Figure:
    """Fit the decoder on each fold again, and follow its held-out evidence."""
    source = open_source(X, "signals")
    curves: dict[bool, list[Array]] = {True: [], False: []}
    for train, test in result.folds:
        known, new = (
            attach(source.data[rows], source.axes.take(rows)) for rows in (train, test)
        )
        model = clone(decoder).fit(known, result.labels[train])
        for cumulative, parts in curves.items():
            best = model.predict_proba_over_time(new, cumulative=cumulative).argmax(
                axis=1
            )
            parts.append(model.classes_[best] == result.labels[test, None])
    named = {"All evidence so far": curves[True], "Each frame alone": curves[False]}
    chance = max(result.classes.values()) / len(result.labels)
    return plot_accuracy_over_time(
        {name: np.concatenate(parts).mean(axis=0) for name, parts in named.items()},
        decoder.times_,
        chance,
    )


def _figures(
    X: list[mne.BaseEpochs], result: Comparison, decoder: NMFDecoder
) -> Iterator[tuple[Figure, str, str]]:
    yield result.plot(show=False), "Score in each fold", ""
    yield (
        result.plot_confusion(show=False),
        "Confusion matrices",
        "Counts of held-out epochs.",
    )
    yield (
        _over_time(X, result, decoder),
        "Accuracy over time",
        "NMFDecoder on held-out epochs. A frame's power spans up to a second.",
    )
    yield (
        decoder.plot_relevance(show=False),
        "Relevance",
        (
            "What NMFDecoder, fitted on all epochs, rests on. A channel can also count "
            "because it cancels noise. Read this only if the score is above chance."
        ),
    )
    yield (
        decoder.plot_components(show=False),
        "Components",
        (
            "The same decoder. Each row is a rhythm or a moment: how it differs "
            "between the classes, and its course at the channel named. That channel "
            "was chosen on these epochs, which flatters the difference."
        ),
    )


def _block(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


def _recipe(command: str, lines: list[str], decoder: NMFDecoder) -> str:
    libraries = [
        f"{name} {version(name)}" for name in ("mne", "scikit-learn", "numpy", "scipy")
    ]
    settings = ", ".join(
        f"{k}={v}" for k, v in decoder.get_params().items() if v is not None
    )
    parts = {
        "Command": command,
        "Data": "\n".join(lines),
        "Channels": ", ".join(decoder.info_["ch_names"] if decoder.info_ else []),
        "Settings of NMFDecoder": settings,
        "Versions": ", ".join(
            [
                f"mne_nmf {__version__}",
                *libraries,
                f"Python {platform.python_version()}",
            ]
        ),
    }
    return "".join(f"<h6>{title}</h6>{_block(text)}" for title, text in parts.items())


def write_report(
    path: Path,
    command: str,
    lines: list[str],
    X: list[mne.BaseEpochs],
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
        warnings.simplefilter("ignore", UserWarning)  # the comparison has given them
        report = mne.Report(
            title="NMF beside CSP", image_format="png", img_max_width=None
        )
        table = f"<pre>{html.escape(str(result))}</pre>"
        method = _STATISTICS + _PERMUTATIONS * bool(result.pvalues)
        report.add_html(
            f"<p>{html.escape(lines[0])}</p>{table}<p>{method}</p>", "Comparison"
        )
        for figure, title, caption in _figures(X, result, decoder):
            report.add_figure(figure, title, caption=caption or None)
            plt.close(figure)
        report.add_html(_recipe(command, lines, decoder), "To repeat this run")
        report.save(draft, open_browser=False)
