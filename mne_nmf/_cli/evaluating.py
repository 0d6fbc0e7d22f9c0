"""Cross-validating on the files, and keeping the decoder."""

import argparse
from typing import Any

import numpy as np

from .._decoders.decoder import NMFDecoder
from .._evaluation.compare import compare
from .._evaluation.scoring import check_scoring
from .._typing import Array
from ..datasets import simulate_motor_imagery
from .events import find_events, matching
from .report import write_report
from .trials import (
    Recording,
    Trials,
    account,
    all_events,
    cut_trials,
    open_files,
    settle_events,
    settle_window,
)


def _event_id(recordings: list[Recording], words: list[str]) -> dict[str, int]:
    """Keep the files' own codes if each class has one, so that a saved model does."""
    found = [matching(word, all_events(recordings)) for word in words]
    codes = [events[-1].code for events in found if events[-1].code is not None]
    return dict(
        zip(words, codes if len(set(codes)) == len(words) else range(1, len(words) + 1))
    )


def _file_folds(trials: list[Trials], event_id: dict[str, int]) -> Array:
    for word, code in event_id.items():
        if (
            len(holders := [t.name for t in trials if code in t.epochs.events[:, 2]])
            == 1
        ):
            raise ValueError(
                f"Only {holders[0]} has the event {word!r}, so the files cannot be the "
                "folds. Add files, or give --cv; the score may then tell the files "
                "apart rather than the classes."
            )
    return np.repeat(np.arange(len(trials)), [len(one.epochs) for one in trials])


def evaluate(args: argparse.Namespace, command: str) -> None:
    """Print the comparison, and write what was asked for."""
    scoring = check_scoring(args.scoring)
    if args.files:
        recordings = open_files(args.files, args.montage)
    else:
        epochs = simulate_motor_imagery(random_state=0)
        name = "Simulated motor imagery (no file was given)"
        recordings = [Recording(name, epochs, find_events(epochs), [])]
    words = settle_events(recordings, args.events)
    tmin, tmax = settle_window(recordings, words, args.tmin, args.tmax)
    event_id = _event_id(recordings, words)
    trials = [cut_trials(one, event_id, (tmin, tmax)) for one in recordings]
    del recordings
    by_file = len(trials) > 1 and args.cv is None
    groups = _file_folds(trials, event_id) if by_file else None
    head = f"{', '.join(one.name for one in trials)}, {tmin:g} to {tmax:g} s"
    lines = [
        head + ", each file a fold" * by_file,
        *(account(trials) if args.files else []),
    ]
    print(*lines, sep="\n", flush=True)
    X = [one.epochs for one in trials]
    window: dict[str, Any] = {"tmin": tmin, "tmax": tmax}
    decoder = NMFDecoder(**window, features=args.features or "rhythms")
    result = compare(
        X,
        **window,
        estimators=None if decoder.features == "rhythms" else {"NMFDecoder": decoder},
        cv=args.cv,
        groups=groups,
        scoring=scoring,
        n_permutations=args.permutations,
        n_jobs=args.n_jobs,
    )
    print(result, flush=True)
    if args.save or args.report:
        decoder.fit(X)
    if args.save:
        decoder.save(args.save, overwrite=args.overwrite)
        print(f"Wrote {args.save}")
    if args.report:
        write_report(args.report, command, lines, X, result, decoder)
        print(f"Wrote {args.report}")
