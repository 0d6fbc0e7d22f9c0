"""An ``mne.Report`` of a comparison or a study, and how to repeat the run."""

import html
import platform
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

import mne
from matplotlib.figure import Figure
from scipy.stats import binom

from .. import __version__
from .._decoders.decoder import NMFDecoder
from .._evaluation.comparison import Comparison
from .._evaluation.map_result import DecodingMap
from .._evaluation.over_time import OverTime
from .._evaluation.study import SubjectComparison
from .._recordings.account import printable
from .._saving.files import replacing
from ..viz._results import plot_accuracy_over_time
from .console import Log
from .report_map import describe_map
from .study_table import describe_subjects

DECODER = "NMFDecoder"  # the name of its row in a comparison

_STATISTICS = (
    "All decoders were tested on the same folds. Intervals are wide if the folds or "
    "the people are few. A decoder differs from its baseline if the interval of its "
    "gain leaves out zero. The manual's page on evaluating describes the statistics."
)
_PERMUTATIONS = " p is the share of runs with shuffled labels that scored as well."

# A figure, its title and its caption.
_Picture = tuple[Figure, str, str | None]


def write_report(
    log: Log,
    description: list[str],
    result: Comparison,
    over_time: OverTime,
    make_map: Callable[[], DecodingMap],
    decoder: NMFDecoder,
    path: Path,
    overwrite: bool,
) -> None:
    """Write the page for one set of files."""
    explanation = _STATISTICS
    if result.pvalues:
        explanation += _PERMUTATIONS
    table = f"{log.explain(result)}\n{describe_contributions(decoder)}"
    comparison = _paragraph(description[0]) + _text(table) + _paragraph(explanation)

    settings = []
    for name, value in decoder.get_params().items():
        if value is not None:
            settings.append(f"{name}={value}")
    assert decoder.info_ is not None  # it was fitted on epochs
    details = {
        "Channels": ", ".join(decoder.info_["ch_names"]),
        "Settings of NMFDecoder": ", ".join(settings),
    }
    decoding_map = None
    try:
        decoding_map = make_map()
    except ValueError as error:  # Epochs can be too short for it. The rest still holds.
        details["The map over time and frequency is left out"] = str(error)
    pictures = _pictures(result, over_time, decoding_map, decoder)
    _write_page(path, overwrite, log, comparison, pictures, description, details)


def write_study_report(
    log: Log,
    description: list[str],
    study: SubjectComparison,
    path: Path,
    overwrite: bool,
) -> None:
    """Write the page for a BIDS study."""
    comparison = _paragraph(description[0]) + _text(log.explain(study))
    comparison += _text(describe_subjects(study)) + _paragraph(_STATISTICS)
    caption = "A line joins the scores of one subject."
    pictures = [(study.plot(show=False), "Score of each subject", caption)]
    details = {}
    for subject, result in study.comparisons.items():
        details[subject] = log.explain(result)
    _write_page(path, overwrite, log, comparison, pictures, description, details)


def describe_contributions(decoder: NMFDecoder) -> str:
    """Say which kinds of evidence a fitted decoder rests on, the largest first."""
    shares = sorted(decoder.contributions_.items(), key=lambda entry: -entry[1])
    listing = ", ".join(f"{kind} {share:.0%}" for kind, share in shares)
    return (
        f"Shares in the output of {DECODER}, fitted on all epochs: {listing}. Read "
        "them only if the score is above chance."
    )


def _write_page(
    path: Path,
    overwrite: bool,
    log: Log,
    comparison: str,
    pictures: Iterable[_Picture],
    description: list[str],
    details: dict[str, str],
) -> None:
    import matplotlib.pyplot as plt

    with mne.use_log_level("warning"), replacing(path, overwrite) as draft:
        report = mne.Report(
            title="NMF beside its baseline", image_format="png", img_max_width=None
        )
        if log.warnings:  # they come first, as they may put all below in doubt
            report.add_html("".join(map(_paragraph, log.warnings)), "Warnings")
        report.add_html(comparison, "Comparison")
        for figure, title, caption in pictures:
            report.add_figure(figure, title, caption=caption)
            plt.close(figure)
        report.add_html(_text("\n".join(description)), "Events and channels")

        sections = {"Command": printable(log.command), **details}
        sections["Versions"] = _versions()
        page = ""
        for title, text in sections.items():
            page += f"<h6>{html.escape(title)}</h6>{_text(text)}"
        report.add_html(page, "Details, and how to repeat this run")
        # MNE goes by the ending of the name, which the file behind a link may lack.
        with_ending = draft.with_name("report.html")
        report.save(with_ending, open_browser=False)
        with_ending.rename(draft)


def _escaped(text: str) -> str:
    """Make names harmless, since MNE takes HTML as it comes."""
    return html.escape(text.encode(errors="backslashreplace").decode())


def _paragraph(text: str) -> str:
    return f"<p>{_escaped(text)}</p>"


def _text(text: str) -> str:
    """Keep the lines and the columns of a text."""
    return f'<pre style="white-space: pre-wrap">{_escaped(text)}</pre>'


def _versions() -> str:
    versions = [f"mne_nmf {__version__}"]
    for library in ("mne", "scikit-learn", "numpy", "scipy"):
        versions.append(f"{library} {version(library)}")
    versions.append(f"Python {platform.python_version()}")
    return ", ".join(versions)


def _pictures(
    result: Comparison,
    over_time: OverTime,
    decoding_map: DecodingMap | None,
    decoder: NMFDecoder,
) -> Iterator[_Picture]:
    """Draw one figure at a time."""
    yield result.plot(show=False), "Score in each fold", None

    caption = "Counts of held-out epochs."
    yield result.plot_confusion(show=False), "Confusion matrices", caption

    caption = (
        "NMFDecoder on held-out epochs. A frame's power spans up to a second. At any "
        "one moment, guessing stays within the grey band 19 times in 20, if the epochs "
        "are independent."
    )
    yield _plot_over_time(result, over_time), "Accuracy over time", caption

    if decoding_map is not None:
        caption = describe_map(decoding_map, len(result.labels))
        yield decoding_map.plot(show=False), "Time and frequency", caption

    caption = (
        "What NMFDecoder, fitted on all epochs, rests on. A channel can also count "
        "because it cancels noise. Read this only if the score is above chance."
    )
    yield decoder.plot_relevance(show=False), "Relevance", caption

    caption = (
        "The same decoder. Each row is a band, a filter or a moment. Only the rows "
        "in colour told left-out epochs better than chance. A row's channel or "
        "filter was chosen on these epochs, which flatters its curves."
    )
    yield decoder.plot_components(show=False), "Components", caption


def _plot_over_time(result: Comparison, over_time: OverTime) -> Figure:
    """Plot how often the likeliest class of a held-out epoch is the true one."""
    probabilities = {
        "All evidence so far": over_time.cumulative,
        "Each frame alone": over_time.each_frame,
    }
    true = result.labels[result.tested]
    accuracies = {}
    for name, proba in probabilities.items():
        predicted = over_time.classes[proba.argmax(axis=1)]  # (n_epochs, n_times)
        accuracies[name] = (predicted == true[:, None]).mean(axis=0)
    chance = max(result.classes.values()) / len(result.labels)
    figure = plot_accuracy_over_time(accuracies, over_time.times, chance)

    # Without this band, the ups and downs of noise would look like findings.
    fewest, most = binom.interval(0.95, len(true), chance)
    low, high = 100 * fewest / len(true), 100 * most / len(true)
    figure.axes[0].axhspan(low, high, color="0.92", zorder=0)
    return figure
