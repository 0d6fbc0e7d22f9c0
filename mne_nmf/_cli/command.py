"""The command line."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any, NoReturn

import mne

from .. import __version__
from .._decoders.decoder import NMFDecoder
from .._evaluation.compare import compare
from ..datasets import simulate_motor_imagery
from .report import write_report


def _say(kind: str, message: object) -> None:
    print(f"mne_nmf: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see --help)")
        sys.exit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="python -m mne_nmf",
        description="Cross-validate NMF decoders beside CSP, on the same folds.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE-epo.fif", help="epochs (default: simulated)")
    add("--tmin", type=float, default=None, help="window start in s (default: the cue)")
    add("--tmax", type=float, help="window end in s (default: the epochs' end)")
    add(
        "--events",
        nargs="+",
        metavar="NAME",
        help="event names or codes (default: all)",
    )
    add("--cv", type=int, metavar="N", help="number of folds (default: 5)")
    add("--n-jobs", type=int, metavar="N", help="fits at a time (default: 1)")
    add("--report", type=Path, metavar="OUT.html", help="also write an mne.Report")
    add("--overwrite", action="store_true", help="let the report replace a file")
    add("--version", action="version", version=f"mne_nmf {__version__}")
    return parser


def _read(file: str) -> mne.BaseEpochs:
    if not Path(file).is_file():
        raise FileNotFoundError(f"There is no file {file}. Check the path.")
    try:
        return mne.read_epochs(file, verbose="error")
    except Exception as error:  # MNE raises many kinds for a broken file
        raise ValueError(
            f"{file} is damaged or holds no epochs ({error}). Write it with "
            "epochs.save('name-epo.fif')."
        ) from error


def _choose_events(epochs: mne.BaseEpochs, wanted: list[str]) -> mne.BaseEpochs:
    """Keep the named events. A tag, as in ``left/fast``, makes one class of many."""
    classes: dict[int, str] = {}
    for word in dict.fromkeys(wanted):
        known = epochs.event_id.items()
        codes = [code for name, code in known if word == name]
        codes = codes or [
            c for n, c in known if set(word.split("/")) <= set(n.split("/"))
        ]
        codes = codes or [code for _, code in known if word == str(code)]
        if not codes:
            there = ", ".join(f"{name} ({code})" for name, code in known)
            raise ValueError(f"There is no event {word!r}. Choose from: {there}.")
        for code in codes:
            if classes.setdefault(code, word) != word:
                raise ValueError(
                    f"{classes[code]!r} and {word!r} share epochs. Choose events that "
                    "do not overlap."
                )
    epochs = epochs[[code in classes for code in epochs.events[:, 2]]]
    epochs.event_id = {word: code for code, word in classes.items()}
    epochs.events[:, 2] = [epochs.event_id[classes[c]] for c in epochs.events[:, 2]]
    return epochs


def _check_report_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report {path} needs a name that ends in .html.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Add --overwrite to replace it.")


def _run(args: argparse.Namespace) -> None:
    if args.report:
        _check_report_path(args.report, args.overwrite)
    if args.file is None:
        source = "Simulated motor imagery (no file was given)"
        epochs = simulate_motor_imagery(random_state=0)
    else:
        source, epochs = Path(args.file).name, _read(args.file)
    if args.events:
        epochs = _choose_events(epochs, args.events)
    start = 0.0 if epochs.tmin < 0 < epochs.tmax else epochs.tmin
    window: dict[str, Any] = {
        "tmin": start if args.tmin is None else args.tmin,
        "tmax": epochs.tmax if args.tmax is None else args.tmax,
    }
    source += f", {window['tmin']:g} to {window['tmax']:g} s"
    result = compare(epochs, **window, cv=args.cv, n_jobs=args.n_jobs)
    print(source, result, sep="\n")
    if args.report:
        write_report(args.report, source, result, NMFDecoder(**window).fit(epochs))
        print(f"Wrote {args.report}")


def main(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    args = _parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            _run(args)
        except KeyboardInterrupt:
            return 130
        except Exception as error:
            _say("error", str(error) or type(error).__name__)
            return 1
    return 0
