"""The tasks on which the decoder is measured, each with its protocol."""

from functools import cache
from typing import NamedTuple

import mne
import numpy as np
from common import by_run
from planted_in_eeg import phase_coded, weak_sources
from recordings import cvep, p300, physionet, set_2b, ssvep, uci

from mne_nmf.datasets import load_berlin, load_graz

# The person of PhysioNet, the band, the factor on a source's amplitude, and the
# source's distance from the centre of the head in metres.
WEAK_SOURCES = [
    (1, (9, 13), 0.6, 0.06),
    (2, (9, 13), 0.7, 0.04),
    (3, (16, 22), 0.6, 0.06),
    (4, (16, 22), 0.7, 0.04),
    (5, (11, 16), 0.6, 0.06),
    (6, (22, 28), 0.75, 0.06),
    (7, (8, 30), 0.8, 0.06),
    (8, (18, 21), 0.5, 0.07),
]


class TaskSet(NamedTuple):
    window: dict  # tmin and tmax
    people: list  # for each person, the pairs of training and test epochs
    kind: str  # tells which specialists compete
    scoring: str = "accuracy"


def window(tmin=None, tmax=None):
    return {"tmin": tmin, "tmax": tmax}


def _set_2b():
    people = []
    for subject in range(1, 5):
        epochs, session = set_2b(subject)
        people.append([(epochs[session <= 3], epochs[session > 3])])
    return people


def _runs_left_out(read, n_subjects):
    return [by_run(*read(subject)) for subject in range(1, n_subjects + 1)]


def _pictures():
    """Tell the first picture from the second, in four folds of four people."""
    people = [uci(subject)[0] for subject in range(1, 17)]
    folds = np.repeat(np.arange(16) % 4, [len(one) for one in people])
    X = np.concatenate([one.get_data() for one in people])
    y = np.concatenate([one.events[:, 2] > 0 for one in people]).astype(int)
    # Trials with a flat channel are left out, as the peers cannot take them.
    sound = np.ptp(X, axis=2).min(axis=1) > 0
    events = np.column_stack([1000 * np.arange(len(y)), 0 * y, y])
    epochs = mne.EpochsArray(X, people[0].info, events, verbose="error")
    return [by_run(epochs[sound], folds[sound])]


MAKERS = {
    "Graz": lambda: TaskSet(window(0.5, 4.0), [[load_graz()]], "rhythms"),
    "2b": lambda: TaskSet(window(0.5, 3.9), _set_2b(), "rhythms"),
    "PhysioNet": lambda: TaskSet(
        window(0.5, 3.5), _runs_left_out(physionet, 10), "rhythms"
    ),
    "SSVEP": lambda: TaskSet(window(1.0, 4.9), _runs_left_out(ssvep, 6), "rhythms"),
    "Berlin": lambda: TaskSet(window(), [[load_berlin()]], "slow"),
    "P300": lambda: TaskSet(window(), _runs_left_out(p300, 2), "evoked", "roc_auc"),
    "Pictures": lambda: TaskSet(window(), _pictures(), "evoked"),
    "Codes": lambda: TaskSet(window(0, 2.1), _runs_left_out(cvep, 3), "codes"),
    "Weak sources": lambda: TaskSet(
        window(), [[weak_sources(*case)] for case in WEAK_SOURCES], "weak"
    ),
    "Phases": lambda: TaskSet(
        window(), [[phase_coded(subject)] for subject in range(1, 5)], "codes"
    ),
}
# The tasks of rhythms on which the single steps are measured.
RHYTHM_TASKS = ["Graz", "2b", "PhysioNet", "SSVEP"]


@cache
def task_set(name):
    return MAKERS[name]()
