"""The options of the command line, and which of them go together.

Only the standard library is imported here, so that ``--help`` answers at once.
"""

import argparse
import sys
from pathlib import Path
from typing import NoReturn

from .. import __version__

# A saved model is fitted already, so these options could have no effect on it.
_OPTIONS_OF_A_FIT = ("tmin", "tmax", "features", "permutations", "cv", "report", "save")


def print_problem(kind: str, message: object) -> None:
    """Print an error or a warning as one line."""
    one_line = " ".join(str(message).split())
    print(f"mne_nmf: {kind}: {one_line}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    """Reports a wrong option in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        print_problem("error", f"{message} (see --help)")
        sys.exit(2)


def _make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mne-nmf",
        description="Cross-validate NMF decoders beside CSP, or apply a saved one.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="recordings or epochs that MNE reads; each is a fold (default: simulated)",
    )
    parser.add_argument(
        "--events", nargs="+", metavar="NAME", help="the classes, by name, tag or code"
    )
    parser.add_argument(
        "--tmin", type=float, help="window start in s (default: the event)"
    )
    parser.add_argument(
        "--tmax",
        type=float,
        help="window end in s (default: the events' or epochs' end)",
    )
    parser.add_argument(
        "--montage", help="a built-in montage or a file (default: by standard names)"
    )
    parser.add_argument(
        "--features", choices=["rhythms", "waveforms", "both"], help="default: rhythms"
    )
    parser.add_argument(
        "--scoring", metavar="NAME", help="a score of scikit-learn (default: accuracy)"
    )
    parser.add_argument(
        "--permutations",
        type=int,
        metavar="N",
        help="shuffles of the labels, for p-values",
    )
    parser.add_argument(
        "--cv", type=int, metavar="N", help="number of folds (default: the files, or 5)"
    )
    parser.add_argument(
        "--n-jobs", type=int, metavar="N", help="fits at a time (default: 1)"
    )
    parser.add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write an mne.Report"
    )
    parser.add_argument(
        "--save", type=Path, metavar="MODEL.h5", help="keep a decoder of all the epochs"
    )
    parser.add_argument(
        "--model", type=Path, metavar="MODEL.h5", help="apply a saved decoder instead"
    )
    parser.add_argument(
        "--out", type=Path, metavar="TRIALS.tsv", help="with --model, write each trial"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="let the output replace files"
    )
    parser.add_argument("--version", action="version", version=f"mne_nmf {__version__}")
    return parser


def parse_options(argv: list[str]) -> argparse.Namespace:
    """Read the options. Exit if they are wrong, or ask for the help or the version."""
    parser = _make_parser()
    args = parser.parse_intermixed_args(argv)
    if args.out and not args.model:
        parser.error("--out needs --model; write a model with --save first")
    if args.model:
        if not args.files:
            parser.error("--model needs a FILE to decode")
        for name in _OPTIONS_OF_A_FIT:
            if getattr(args, name) is not None:
                parser.error(
                    f"--{name} does not go with --model, which is fitted already"
                )
    # --events takes all words that follow it, so it would swallow the files' names.
    if args.events and not args.files:
        for word in args.events:
            if Path(word).is_file() and "." in word:
                parser.error("put the files before --events")
    return args


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before any work, what could not or should not be written."""
    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report {args.report} needs a name that ends in .html.")
    inputs = [path for path in (*args.files, args.model) if path is not None]
    outputs = [path for path in (args.report, args.save, args.out) if path is not None]
    in_use = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in in_use or path.is_dir():
            raise ValueError(
                f"{path} is a folder, an input or another output. Choose another name."
            )
        if not path.parent.is_dir():
            raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
        if path.exists() and not args.overwrite:
            raise FileExistsError(f"{path} exists. Add --overwrite to replace it.")
        in_use.add(path.resolve())
