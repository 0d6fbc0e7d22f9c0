"""The options of the command line, and its errors."""

import argparse
import shlex
import sys
import warnings
from pathlib import Path
from typing import NoReturn

from .. import __version__
from .applying import apply_model
from .evaluating import evaluate


def _say(kind: str, message: object) -> None:
    print(f"mne_nmf: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see --help)")
        sys.exit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mne-nmf",
        description="Cross-validate NMF decoders beside CSP, or apply a saved one.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="recordings or epochs that MNE reads; each is a fold (default: simulated)",
    )
    add("--events", nargs="+", metavar="NAME", help="the classes, by name, tag or code")
    add("--tmin", type=float, help="window start in s (default: the event)")
    add(
        "--tmax",
        type=float,
        help="window end in s (default: the events' or epochs' end)",
    )
    add("--montage", help="a built-in montage or a file (default: by standard names)")
    add("--features", choices=["rhythms", "waveforms", "both"], help="default: rhythms")
    add("--scoring", metavar="NAME", help="a score of scikit-learn (default: accuracy)")
    add(
        "--permutations",
        type=int,
        metavar="N",
        help="shuffles of the labels, for p-values",
    )
    add(
        "--cv", type=int, metavar="N", help="number of folds (default: the files, or 5)"
    )
    add("--n-jobs", type=int, metavar="N", help="fits at a time (default: 1)")
    add("--report", type=Path, metavar="OUT.html", help="also write an mne.Report")
    add(
        "--save", type=Path, metavar="MODEL.h5", help="keep a decoder of all the epochs"
    )
    add("--model", type=Path, metavar="MODEL.h5", help="apply a saved decoder instead")
    add("--out", type=Path, metavar="TRIALS.tsv", help="with --model, write each trial")
    add("--overwrite", action="store_true", help="let the output replace files")
    add("--version", action="version", version=f"mne_nmf {__version__}")
    return parser


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _parser()
    args = parser.parse_intermixed_args(argv)
    if args.model is None and args.out:
        parser.error("--out needs --model; write a model with --save first")
    if args.model and not args.files:
        parser.error("--model needs a FILE to decode")
    for name in "tmin tmax features permutations cv report save".split():
        if args.model and getattr(args, name) is not None:
            parser.error(f"--{name} does not go with --model, which is fitted already")
    if not args.files and any(
        Path(word).is_file() and "." in word for word in args.events or []
    ):
        parser.error("put the files before --events")
    return args


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before any work, what could not or should not be written."""
    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report {args.report} needs a name that ends in .html.")
    taken = {path.resolve() for path in (*args.files, args.model) if path}
    for path in filter(None, (args.report, args.save, args.out)):
        if path.resolve() in taken or path.is_dir():
            raise ValueError(
                f"{path} is a folder, an input or another output. Choose another name."
            )
        if not path.parent.is_dir():
            raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
        if path.exists() and not args.overwrite:
            raise FileExistsError(f"{path} exists. Add --overwrite to replace it.")
        taken.add(path.resolve())


def main(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    argv = sys.argv[1:] if argv is None else list(map(str, argv))
    args = _parse(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            _check_outputs(args)
            if args.model:
                apply_model(args)
            else:
                evaluate(args, shlex.join(["mne-nmf", *argv]))
        except KeyboardInterrupt:
            return 130
        except Exception as error:
            _say("error", str(error) or type(error).__name__)
            return 1
    return 0
