import os
import socket
import warnings

import matplotlib
import mne
import pytest

from mne_nmf import datasets

matplotlib.use("agg")
# The workers of pytest-xdist fill the cores already. They inherit this.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def quiet_and_offline(monkeypatch):
    connect = socket.socket.connect

    def loopback_only(self, address):
        if self.family != getattr(socket, "AF_UNIX", None):
            assert address[0] in ("127.0.0.1", "localhost", "::1"), address
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", loopback_only)
    with mne.use_log_level("warning"):
        yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With MNE_NMF_NO_SKIPS set, as in CI, a skipped test fails."""
    report = yield
    if os.getenv("MNE_NMF_NO_SKIPS") and report.skipped:
        if not hasattr(report, "wasxfail"):
            report.outcome, report.longrepr = "failed", f"Skipped: {report.longrepr}"
    return report


def real(load, *args):
    try:
        return load(*args)
    except FileNotFoundError as error:
        pytest.skip(f"needs real recordings under MNE_DATA: {error}")


@pytest.fixture(scope="session")
def graz():
    return real(datasets.load_graz)


@pytest.fixture(scope="session")
def berlin():
    return real(datasets.load_berlin)


@pytest.fixture(scope="session")
def idiap():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Subject . has only")
        return [real(datasets.load_idiap, subject) for subject in (1, 2, 3)]


@pytest.fixture(scope="session")
def simulated():
    """Easy simulated epochs. Copy them before changing them."""
    return datasets.simulate_motor_imagery(60, depth=0.6, random_state=0)
