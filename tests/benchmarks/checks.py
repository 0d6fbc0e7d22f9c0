"""What the search for broken signals adds to a fit and to a live chunk."""

import sys
import time
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np
from common import physionet, run

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf._input import gate
from mne_nmf.datasets import load_graz

WINDOW = {"tmin": 0.5, "tmax": 3.5}


def report(job, module, names, epochs):
    """Print the time inside these functions against the rest of the job."""
    spent, shares = [], []

    def clocked(function, *args, **kwargs):
        began = time.perf_counter()
        result = function(*args, **kwargs)
        spent.append(time.perf_counter() - began)
        return result

    with ExitStack() as stack:
        for name in names:
            wrapped = partial(clocked, getattr(module, name))
            stack.enter_context(patch.object(module, name, wrapped))
        for _ in range(9):
            spent.clear()
            began = time.perf_counter()
            job()
            shares.append(sum(spent) / (time.perf_counter() - began - sum(spent)))
    print(
        f"{len(epochs.ch_names)} channels: {np.median(shares):.1%} more "
        f"({min(shares):.1%} to {max(shares):.1%})"
    )


def fit():
    for epochs in (load_graz()[0], physionet(1)[0]):
        job = partial(NMFDecoder(**WINDOW).fit, epochs)
        report(job, gate, ["check_training_data"], epochs)


def live():
    for epochs in (load_graz()[0], physionet(1)[0]):
        online = OnlineDecoder(NMFDecoder(causal=True, **WINDOW).fit(epochs), window=2)
        stream = np.hstack(epochs.get_data()[:40])
        size = round(0.0625 * epochs.info["sfreq"])
        chunks = np.split(stream, range(size, stream.shape[1], size), axis=1)

        def job(online=online, chunks=chunks):
            for chunk in chunks:
                online.push(chunk)

        report(
            job,
            sys.modules[OnlineDecoder.push.__module__],
            ["dead_channels_in_frame"],
            epochs,
        )


run(fit, live)
