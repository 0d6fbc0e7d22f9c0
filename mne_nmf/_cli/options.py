"""The options of the command line, and which of them go together.

Only the standard library is imported here, so that ``--help`` answers at once.
"""

import argparse
import math
import os
import sys
from pathlib import Path
from typing import NoReturn

from .. import __version__
from .console import print_problem

# A saved model is fitted already, so these options could have no effect on it.
_OPTIONS_OF_A_FIT = (
    "tmin tmax fmin fmax resample features class_weight permutations cv report save"
).split()
_OPTIONS_WITH_SEVERAL_WORDS = ("events", "stim", "picks", "exclude")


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
        help="recordings or epochs, each a fold, or a BIDS folder (default: simulated)",
    )
    parser.add_argument("--task", metavar="NAME", help="the task, in a BIDS folder")
    parser.add_argument("--version", action="version", version=f"mne_nmf {__version__}")
    _add_trial_options(parser)
    _add_channel_options(parser)
    _add_decoding_options(parser)
    _add_output_options(parser)
    return parser


def _add_trial_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("trials")
    group.add_argument(
        "--events",
        nargs="+",
        metavar="NAME",
        help="the classes, by name, tag or code; NAME=A,B makes one class of A and B",
    )
    group.add_argument(
        "--event-column",
        metavar="NAME",
        help="the column of events.tsv or of the epochs' metadata that has the classes",
    )
    group.add_argument(
        "--stim",
        nargs="+",
        metavar="NAME",
        help="the stimulus channels, or XDF marker streams, that have the events",
    )
    group.add_argument(
        "--tmin", type=float, help="window start in s (default: the event)"
    )
    group.add_argument(
        "--tmax",
        type=float,
        help="window end in s (default: the events' or epochs' end)",
    )
    group.add_argument(
        "--step",
        type=float,
        metavar="S",
        help="cut an epoch every S seconds of a long event, or with 0 only one "
        "(default: --tmax if events last 30 s or more, as sleep stages do)",
    )


def _add_channel_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channels")
    group.add_argument(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="channels or types to use (default: the good channels of the brain)",
    )
    group.add_argument(
        "--exclude", nargs="+", metavar="NAME", help="channels or types to leave out"
    )
    group.add_argument(
        "--montage", help="a built-in montage or a file (default: by standard names)"
    )
    group.add_argument(
        "--resample",
        type=float,
        metavar="HZ",
        help="the sampling rate (default: the lowest of the files)",
    )


def _add_decoding_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("decoding")
    group.add_argument(
        "--features",
        choices=["rhythms", "waveforms", "both", "auto"],
        help="auto weighs every kind of evidence (default: rhythms)",
    )
    group.add_argument("--fmin", type=float, metavar="HZ", help="default: 8")
    group.add_argument("--fmax", type=float, metavar="HZ", help="default: 30")
    group.add_argument(
        "--class-weight",
        metavar="WEIGHTS",
        help="balanced, or weights such as left=1,right=3",
    )
    group.add_argument(
        "--scoring", metavar="NAME", help="a score of scikit-learn (default: accuracy)"
    )
    group.add_argument(
        "--permutations",
        type=int,
        metavar="N",
        help="shuffles of the labels, for p-values",
    )
    group.add_argument(
        "--cv", type=int, metavar="N", help="number of folds (default: the files, or 5)"
    )
    group.add_argument(
        "--n-jobs", type=int, metavar="N", help="fits at a time (default: 1)"
    )


def _add_output_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("results and models")
    group.add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write an mne.Report"
    )
    group.add_argument(
        "--save", type=Path, metavar="MODEL.h5", help="keep a decoder of all the epochs"
    )
    group.add_argument(
        "--model", type=Path, metavar="MODEL.h5", help="apply a saved decoder instead"
    )
    group.add_argument(
        "--out",
        type=Path,
        metavar="TABLE.tsv",
        help="write each trial of --model, or each subject of a BIDS folder",
    )
    group.add_argument(
        "--overwrite", action="store_true", help="let the output replace files"
    )


def parse_options(argv: list[str]) -> argparse.Namespace:
    """Read the options. Exit if they are wrong, or ask for the help or the version."""
    parser = _make_parser()
    args = parser.parse_intermixed_args(argv)
    args.is_study = any(_is_study(path) for path in args.files)
    _check_order(parser, args)
    _check_combinations(parser, args)
    _check_numbers(parser, args)
    return args


def _is_study(path: Path) -> bool:
    """Tell whether this is a BIDS folder."""
    # Unlike the methods of a Path, this function takes a name that is too long.
    return os.path.isdir(path) and any(one.is_dir() for one in path.glob("sub-*"))


def _check_order(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    """Notice files that an option has swallowed, as it takes all words after it."""
    if args.files:
        return
    for name in _OPTIONS_WITH_SEVERAL_WORDS:
        for word in getattr(args, name) or []:
            if (os.path.exists(word) and "." in word) or _is_study(Path(word)):
                parser.error(f"put the files before --{name}")


def _check_combinations(
    parser: argparse.ArgumentParser, args: argparse.Namespace
) -> None:
    if args.is_study and len(args.files) > 1:
        parser.error("give one BIDS folder, and no files beside it")
    if args.task and not args.is_study:
        parser.error("--task needs a BIDS folder, which holds folders named sub-*")
    if args.is_study and args.save:
        parser.error("--save keeps one decoder, so give it the files of one subject")
    if args.out and not args.model and not args.is_study:
        parser.error("--out needs --model or a BIDS folder; --save writes a model")
    if args.model:
        if not args.files:
            parser.error("--model needs a FILE to decode")
        for name in _OPTIONS_OF_A_FIT:
            if getattr(args, name) is not None:
                flag = "--" + name.replace("_", "-")
                parser.error(
                    f"{flag} does not go with --model, which is fitted already"
                )


def _check_numbers(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    for name in ("resample", "fmin", "fmax"):
        value = getattr(args, name)
        if value is not None and not 0 < value < math.inf:
            parser.error(f"--{name} must be a positive number of Hz")
    if args.step is not None and not 0 <= args.step < math.inf:
        parser.error("--step must be 0 or a positive number of seconds")
    if args.n_jobs == 0:
        parser.error("--n-jobs must be 1 or more, or -1 for all processors")
