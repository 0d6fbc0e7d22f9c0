"""The command line: what the report adds to a run, and how soon ``--help`` answers."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from common import run

from mne_nmf.datasets import simulate_motor_imagery


def _processor_seconds(*arguments):
    """Run the command in a new process, so that its imports count too."""
    before = os.times()
    command = [sys.executable, "-m", "mne_nmf", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    user = after.children_user - before.children_user
    system = after.children_system - before.children_system
    return user + system


def _write_an_hour(path):
    """Put a simulated trial into every 12 s of noise, with 64 channels at 500 Hz."""
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    epochs = simulate_motor_imagery(300, ch_names=names, sfreq=500, random_state=0)
    signals = 1e-5 * np.random.default_rng(0).standard_normal((64, 3600 * 500))
    starts = 12 * np.arange(300)
    for start, trial in zip(500 * starts, epochs.get_data(copy=False)):
        signals[:, start : start + trial.shape[1]] = trial
    raw = mne.io.RawArray(signals, epochs.info)
    cues = starts - epochs.tmin
    raw.set_annotations(mne.Annotations(cues, 3, epochs.events[:, 2].astype(str)))
    raw.save(path)


def report():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hour_raw.fif")
        _write_an_hour(path)
        without = _processor_seconds(path)
        with_report = _processor_seconds(path, "--report", Path(folder, "report.html"))
    print(
        f"{with_report:.0f} s with the report and {without:.0f} s without: "
        f"{with_report / without:.2f} times as long"
    )


def start():
    print(f"--help takes {_processor_seconds('--help'):.2f} s")


run(report, start)
