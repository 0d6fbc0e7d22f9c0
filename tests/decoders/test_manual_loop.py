"""The manual's mne-lsl loop, against a stand-in that follows mne-lsl's source."""

import re
import sys
import textwrap
import types
from pathlib import Path

import numpy as np
import pytest
from estimators import make_epochs

from mne_nmf import NMFDecoder, OnlineDecoder

EPOCHS = make_epochs()
SIGNAL = np.hstack(EPOCHS.get_data()[:4])


class Stream:
    """A ring buffer whose time stamps jitter, so that they do not always rise."""

    def __init__(self, bufsize, name):
        self.rng, self.sent, self.n_new_samples = np.random.default_rng(0), 0, 0
        self.size = 64 * bufsize

    def connect(self, acquisition_delay=0.001):
        self.manual = acquisition_delay is None
        return self

    def acquire(self):
        assert self.manual
        if self.sent == SIGNAL.shape[1]:
            raise KeyboardInterrupt
        n_new = min(self.rng.integers(0, 9), SIGNAL.shape[1] - self.sent)
        self.sent, self.n_new_samples = self.sent + n_new, self.n_new_samples + n_new

    def get_data(self, winsize=None, picks=None):
        n_samples = self.size if winsize is None else int(np.ceil(64 * winsize))
        self.n_new_samples = 0
        buffer = np.c_[np.zeros((4, self.size)), SIGNAL[:, : self.sent]]
        stamps = np.arange(self.sent - n_samples, self.sent) / 64
        rows = [EPOCHS.ch_names.index(name) for name in picks]
        return buffer[rows, -n_samples:], stamps + self.rng.normal(0, 0.005, n_samples)


def test_the_loop_pushes_every_sample_once(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "doc/live.rst").read_text(encoding="utf-8")
    (code,) = [b for b in re.findall(r"python\n((?:\n|   .*\n)+)", page) if "lsl" in b]
    monkeypatch.chdir(tmp_path)
    decoder = NMFDecoder(causal=True, picks=["C4", "C3"]).fit(EPOCHS)
    decoder.save("decoder.h5")
    module = types.SimpleNamespace(StreamLSL=Stream)
    monkeypatch.setitem(sys.modules, "mne_lsl", module)
    monkeypatch.setitem(sys.modules, "mne_lsl.stream", module)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    names = {}
    with pytest.raises(KeyboardInterrupt):
        exec(textwrap.dedent(code), names)
    expected = OnlineDecoder(decoder, window=2.0).push(SIGNAL)
    np.testing.assert_allclose(names["proba"], expected, atol=1e-9)
