"""Evaluating each subject of a BIDS folder, and then the statistics across them."""

import argparse
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from .._evaluation.comparison import Comparison
from .._evaluation.scoring import check_scoring
from .._evaluation.subjects import run_study
from .._recordings.account import counted, printable
from .._recordings.bids import find_subjects
from .._recordings.dataset import describe_files
from .._recordings.settings import Settings
from .._recordings.study import read_subject, settle_settings
from .._runtime import collected_warnings, warn
from .advice import in_terms_of_flags
from .console import Log, say
from .evaluating import cross_validate
from .flags import make_decoder, number_of_jobs, reading_settings
from .outputs import Writer, write_outputs
from .report import describe_contributions, write_study_report
from .study_table import describe_subjects, write_study_table


@dataclass(frozen=True, repr=False, eq=False)
class _Subject(Comparison):
    """A subject's comparison, which carries the account of the files from a worker."""

    description: list[str] = field(default_factory=list)


def evaluate_study(args: argparse.Namespace, log: Log) -> None:
    """Print the account of each subject and the statistics, and write the outputs."""
    check_scoring(args.scoring)
    (root,) = args.files
    subjects, task = find_subjects(root, args.task)
    settings = settle_settings(subjects, reading_settings(args))
    heading = (
        f"{printable(root)}, task {task}, {counted(len(subjects), 'subject')}, "
        f"{settings.tmin:g} to {settings.tmax:g} s"
    )
    if args.cv is None:
        heading += ", each run a fold if there are several"
    say(heading)

    jobs = {}
    for subject, paths in subjects.items():
        jobs[subject] = partial(_evaluate_subject, paths, settings, args)
    study = run_study(jobs, number_of_jobs(args.n_jobs))

    description = [heading]
    for subject, result in study.comparisons.items():
        assert isinstance(result, _Subject)
        description.append(f"{subject}:")
        description += [f"  {line}" for line in result.description]
    say(*description[1:], describe_subjects(study), log.explain(study))

    writers: dict[Path, Writer] = {}
    if args.out:
        writers[args.out] = partial(write_study_table, study, list(subjects))
    if args.report:
        writers[args.report] = partial(write_study_report, log, description, study)
    write_outputs(writers, args.overwrite)


def _evaluate_subject(
    paths: list[Path], settings: Settings, args: argparse.Namespace
) -> Comparison:
    """Read one subject and cross-validate; only then is the next one read."""
    dataset = read_subject(paths, settings)
    description = describe_files(dataset.files)
    decoder = make_decoder(args, dataset.plan)
    with collected_warnings() as messages:
        result, _ = cross_validate(dataset, decoder, args, None, over_time=False)
        if args.features == "auto":
            description.append(describe_contributions(decoder.fit(dataset.epochs)))

    # Only here is it known which file each item of the list of epochs is.
    file_names = [file.name for file in dataset.files]
    for message in messages:
        warn(in_terms_of_flags(message, file_names))
    return _Subject(**vars(result), description=description)
