"""Cross-validating on the files, and keeping the decoder."""

import argparse

import numpy as np

from .._decoders.decoder import NMFDecoder
from .._evaluation.compare import compare
from .._evaluation.scoring import check_scoring
from .._typing import Array
from ..datasets import simulate_motor_imagery
from .events import find_events, matching_events
from .recordings import Recording, all_events, choose_classes, choose_window, open_files
from .report import write_report
from .trials import Trials, cut_trials, describe_trials


def evaluate(args: argparse.Namespace, command: str) -> None:
    """Print the comparison, and write what was asked for."""
    scoring = check_scoring(args.scoring)
    if args.files:
        recordings = open_files(args.files, args.montage)
    else:
        recordings = [_simulated_recording()]

    class_names = choose_classes(recordings, args.events)
    tmin, tmax = choose_window(recordings, class_names, args.tmin, args.tmax)
    event_id = _make_event_id(recordings, class_names)
    files = [cut_trials(one, event_id, (tmin, tmax)) for one in recordings]
    del recordings  # frees their memory before the fits

    heading = f"{', '.join(file.name for file in files)}, {tmin:g} to {tmax:g} s"
    groups = None
    if len(files) > 1 and args.cv is None:
        groups = _files_as_groups(files, event_id)
        heading += ", each file a fold"
    description = [heading]
    if args.files:
        description += describe_trials(files)
    print("\n".join(description), flush=True)

    epochs = [file.epochs for file in files]
    decoder = NMFDecoder(tmin=tmin, tmax=tmax, features=args.features or "rhythms")
    estimators = None  # the default decoders of compare, which read rhythms
    if decoder.features != "rhythms":
        estimators = {"NMFDecoder": decoder}
    result = compare(
        epochs,
        tmin=tmin,
        tmax=tmax,
        estimators=estimators,
        cv=args.cv,
        groups=groups,
        scoring=scoring,
        n_permutations=args.permutations,
        n_jobs=args.n_jobs,
    )
    print(result, flush=True)

    if args.save or args.report:
        decoder.fit(epochs)
    if args.save:
        decoder.save(args.save, overwrite=args.overwrite)
        print(f"Wrote {args.save}")
    if args.report:
        write_report(args.report, command, description, epochs, result, decoder)
        print(f"Wrote {args.report}")


def _simulated_recording() -> Recording:
    epochs = simulate_motor_imagery(random_state=0)
    name = "Simulated motor imagery (no file was given)"
    return Recording(name, epochs, find_events(epochs), notes=[])


def _make_event_id(
    recordings: list[Recording], class_names: list[str]
) -> dict[str, int]:
    """Give each class a code: that of the files if possible, or else 1, 2 and so on.

    With the files' own codes, a saved model predicts the codes that the user knows.
    """
    events = all_events(recordings)
    codes = []
    for name in class_names:
        code = matching_events(name, events)[-1].code
        if code is not None:
            codes.append(code)
    each_has_its_own = len(set(codes)) == len(class_names)
    if not each_has_its_own:
        codes = list(range(1, len(class_names) + 1))
    return dict(zip(class_names, codes))


def _files_as_groups(files: list[Trials], event_id: dict[str, int]) -> Array:
    """Give the number of each epoch's file, so that each file can be a test fold."""
    for name, code in event_id.items():
        having_it = [file.name for file in files if code in file.epochs.events[:, 2]]
        if len(having_it) == 1:
            raise ValueError(
                f"Only {having_it[0]} has the event {name!r}, so the files cannot be "
                "the folds. Add files, or give --cv; the score may then tell the files "
                "apart rather than the classes."
            )
    n_epochs = [len(file.epochs) for file in files]
    return np.repeat(np.arange(len(files)), n_epochs)
