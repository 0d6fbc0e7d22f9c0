"""Cross-validating on the files, and keeping the decoder."""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from .._decoders.decoder import NMFDecoder
from .._evaluation.compare import run_comparison
from .._evaluation.comparison import Comparison
from .._evaluation.over_time import OverTime
from .._evaluation.scoring import check_scoring
from .._recordings.account import Account
from .._recordings.dataset import Dataset, cut_dataset, describe_files, read_dataset
from .._recordings.markers import recording_of_epochs
from .._recordings.opening import prepare
from .._recordings.sensors import check_channel_words
from .._recordings.settings import Settings
from .._typing import Array
from ..datasets import simulate_motor_imagery
from .console import Log, say
from .flags import make_decoder, number_of_jobs, reading_settings
from .outputs import Writer, protect_inputs, write_outputs
from .report import DECODER, describe_contributions, write_report
from .report_map import quick_map


def evaluate(args: argparse.Namespace, log: Log) -> None:
    """Print the comparison, and write what was asked for."""
    # 1. Cut the epochs, and say what became of every event and channel.
    check_scoring(args.scoring)
    settings = reading_settings(args)
    if args.files:
        dataset = read_dataset(args.files, settings)
    else:
        dataset = _simulated_dataset(settings)
    for file in dataset.files:
        protect_inputs(args, file.files)
    log.file_names = [file.name for file in dataset.files]
    description = [make_heading(dataset, args.cv)]
    if args.files:
        description += describe_files(dataset.files)
    say(*description)

    # 2. Cross-validate.
    decoder = make_decoder(args, dataset.plan)
    n_jobs = number_of_jobs(args.n_jobs)
    result, over_time = cross_validate(
        dataset, decoder, args, n_jobs, over_time=args.report is not None
    )
    say(log.explain(result))

    # 3. Fit one decoder on all epochs, to keep it or to look into it.
    if args.save or args.report or args.features == "auto":
        decoder.fit(dataset.epochs)
        say(describe_contributions(decoder))
    writers: dict[Path, Writer] = {}
    if args.save:
        writers[args.save] = decoder.save
    if args.report:
        make_map = partial(
            quick_map, dataset.epochs, _files_are_folds(dataset, args.cv)
        )
        writers[args.report] = partial(
            write_report,
            log,
            description,
            result,
            over_time[DECODER],
            make_map,
            decoder,
        )
    write_outputs(writers, args.overwrite)


def _simulated_dataset(settings: Settings) -> Dataset:
    account = Account("Simulated motor imagery (no file was given)")
    recording = recording_of_epochs(simulate_motor_imagery(random_state=0), account)
    file = prepare(recording, settings)
    check_channel_words([recording], settings)
    return cut_dataset([file], settings)


def make_heading(dataset: Dataset, cv: int | None) -> str:
    """Name the files and the window."""
    names = ", ".join(file.name for file in dataset.files)
    window = dataset.plan.window
    heading = f"{names}, {window.tmin:g} to {window.tmax:g} s"
    if _files_are_folds(dataset, cv):
        heading += _describe_folds(dataset)
    return heading


def _describe_folds(dataset: Dataset) -> str:
    for file in dataset.files:
        if len({trial.class_name for trial in file.trials}) > 1:
            return ", each file a fold"
    # Files of one class each are dealt out to folds that hold every class.
    return ", whole files held out"


def _files_are_folds(dataset: Dataset, cv: int | None) -> bool:
    return len(dataset.files) > 1 and cv is None


def cross_validate(
    dataset: Dataset,
    decoder: NMFDecoder,
    args: argparse.Namespace,
    n_jobs: int | None,
    over_time: bool,
) -> tuple[Comparison, dict[str, OverTime]]:
    """Compare the decoder with its baseline, on the folds that the flags ask for."""
    _check_classes(dataset, args.cv)
    groups = None
    if _files_are_folds(dataset, args.cv):
        groups = _files_as_groups(dataset)

    # The default decoders of compare suit the default settings only.
    window = dataset.plan.window
    default = NMFDecoder(tmin=window.tmin, tmax=window.tmax)
    estimators = None
    if decoder.get_params() != default.get_params():
        estimators = {DECODER: decoder}
    return run_comparison(
        dataset.epochs,
        tmin=window.tmin,
        tmax=window.tmax,
        estimators=estimators,
        cv=args.cv,
        groups=groups,
        scoring=args.scoring,
        n_permutations=args.permutations,
        n_jobs=n_jobs,
        over_time=over_time,
    )


def _check_classes(dataset: Dataset, cv: int | None) -> None:
    """Require two classes, and enough epochs for the folds."""
    sizes: Counter[str] = Counter()
    for file in dataset.files:
        sizes.update(trial.class_name for trial in file.trials)
    largest, n_epochs = sizes.most_common(1)[0]
    if len(sizes) == 1:
        raise ValueError(
            f"There is only one class with epochs, {largest}, and decoding needs two "
            "or more. Name them with --events, with a space between them."
        )
    if cv is not None and cv > n_epochs:
        raise ValueError(
            f"--cv {cv} asks for more folds than any class has epochs; {largest} has "
            f"{n_epochs}. Give a smaller --cv."
        )


def _files_as_groups(dataset: Dataset) -> Array:
    """Give the number of each epoch's file, so that each file can be a test fold."""
    for name in dataset.plan.event_id:
        having_it = []
        for file in dataset.files:
            if any(trial.class_name == name for trial in file.trials):
                having_it.append(file.name)
        if len(having_it) == 1:
            raise ValueError(
                f"Only {having_it[0]} has the event {name!r}, so the files cannot be "
                "the folds. Add files, or give --cv; the score may then tell the files "
                "apart rather than the classes."
            )
    n_epochs = [len(epochs) for epochs in dataset.epochs]
    return np.repeat(np.arange(len(n_epochs)), n_epochs)
