"""Checking the outputs before the work, and writing them without losing anything."""

import argparse
import itertools
import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from .console import say

# No output is ever named like this, so such a file is a part of a recording.
_OF_A_RECORDING = tuple(
    ".eeg .vmrk .vhdr .fdt .set .edf .bdf .gdf .fif .fif.gz .xdf .cnt".split()
)
# An output may be named like this, but beside a recording such a file belongs to it.
_BESIDE_A_RECORDING = tuple(
    ".dat .mat .json events.tsv channels.tsv electrodes.tsv scans.tsv sessions.tsv "
    "participants.tsv".split()
)

# Writes to a path, and is told whether it may replace a file.
Writer = Callable[[Path, bool], None]


def _outputs(args: argparse.Namespace) -> list[Path]:
    return [path for path in (args.report, args.save, args.out) if path is not None]


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before any work, what could not or should not be written."""
    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report {args.report} needs a name that ends in .html.")
    inputs = [Path(one) for one in (args.model, args.montage) if one is not None]
    if not args.is_study:
        inputs += args.files
    protect_inputs(args, inputs)

    targets = []
    for path in _outputs(args):
        target = path.resolve()
        if target in targets or (target.exists() and not target.is_file()):
            raise ValueError(
                f"{path} is a folder, a device or another output. Choose another name."
            )
        if not target.parent.is_dir():
            raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
        if target.exists() and any(_is_recorded(one, args) for one in (path, target)):
            raise FileExistsError(
                f"{path} may be an input or a part of a recording, and is never "
                "replaced. Choose another name."
            )
        if target.exists() and not args.overwrite:
            raise FileExistsError(f"{path} exists. Add --overwrite to replace it.")
        _try_writing(path, target)
        targets.append(target)


def _is_recorded(path: Path, args: argparse.Namespace) -> bool:
    """Tell by its name and place whether a file is a part of a recording."""
    name = path.name.lower()
    if name.endswith(_OF_A_RECORDING):
        return True
    if not name.endswith(_BESIDE_A_RECORDING):
        return False
    folder = path.parent.resolve()
    if args.is_study:
        return folder.is_relative_to(args.files[0].resolve())
    for file in args.files:
        # The files of a recording share their name up to a last word, as in BIDS.
        stem = file.stem.lower().rsplit("_", maxsplit=1)[0]
        if file.parent.resolve() == folder and name.startswith(
            (f"{stem}.", f"{stem}_")
        ):
            return True
    return False


def protect_inputs(args: argparse.Namespace, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of these files, or lies in one of these folders."""
    for source, path in itertools.product(inputs, _outputs(args)):
        is_same = path.exists() and source.exists() and path.samefile(source)
        if is_same or path.resolve().is_relative_to(source.resolve()):
            raise ValueError(
                f"{path} is an input, or a part of one. Choose another name."
            )


def _try_writing(path: Path, target: Path) -> None:
    """Write an empty draft, as only trying tells whether the system allows it."""
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".mne_nmf") as trial:
            Path(trial, target.name).touch()
    except OSError as error:
        raise OSError(
            f"Cannot write {path} ({error.strerror}). Choose another folder or name."
        ) from None


def write_outputs(writers: dict[Path, Writer], overwrite: bool) -> None:
    """Write each output. If one fails, the others are written all the same."""
    problems = []
    for path, write in writers.items():
        try:
            try:
                write(path, overwrite)
                say(f"Wrote {path}")
            except FileExistsError:
                spare = _free_name(path)
                write(spare, False)
                problems.append(
                    f"{path} appeared during the run and was left as it is. The result "
                    f"is in {spare}."
                )
        except Exception as error:  # whatever it is, the other outputs must go on
            problems.append(f"Cannot write {path}: {str(error).rstrip('.')}.")
    if problems:
        raise OSError(" ".join(problems))


def _free_name(path: Path) -> Path:
    """Give ``report-1.html`` for ``report.html``, or the next number that is free."""
    number = 1
    while os.path.lexists(path.with_stem(f"{path.stem}-{number}")):
        number += 1
    return path.with_stem(f"{path.stem}-{number}")
