"""An ``mne.Report`` of a comparison and a decoder's components."""

import html
from pathlib import Path

import mne

from .._decoders.decoder import NMFDecoder
from .._evaluation.comparison import Comparison
from .._saving.files import replacing


def write_report(
    path: Path, source: str, result: Comparison, decoder: NMFDecoder
) -> None:
    """Write the page. MNE takes HTML as it comes, so the user's names are escaped."""
    import matplotlib.pyplot as plt

    channels = ", ".join(decoder.info_["ch_names"]) if decoder.info_ else ""
    figures = result.plot(show=False), decoder.plot_components(show=False)
    try:
        with mne.use_log_level("error"), replacing(path) as draft:
            report = mne.Report(title="NMF beside CSP")
            report.add_html(
                f"<p>{html.escape(source)}</p><pre>{html.escape(str(result))}</pre>"
                f"<p>Channels: {html.escape(channels)}</p>",
                "Comparison",
            )
            report.add_figure(figures[0], "Accuracy in each fold")
            report.add_figure(
                figures[1],
                "Components",
                caption="NMFDecoder, fitted on all epochs. Each row is a rhythm: how "
                "its power differs between the classes, its spectrum, and its power "
                "over time at the channel that differs most.",
            )
            report.save(draft, open_browser=False)
    finally:
        for figure in figures:
            plt.close(figure)
