"""Save each estimator, fitted on simulated data, for later releases to open.

Run it after adding an estimator or raising the format version. It never replaces a
file: the old ones are the proof that old files still open.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import h5io
import mne
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from estimators import CASES, make_epochs, numbers, output  # noqa: E402

from mne_nmf import NMFDecoder, NMFRegressor, RhythmNMF  # noqa: E402
from mne_nmf._decoders import combiner  # noqa: E402
from mne_nmf._state import FORMAT_VERSION  # noqa: E402

FOLDER = Path(__file__).parent / f"v{FORMAT_VERSION}"


def write(name, fitted, new_data):
    if (FOLDER / f"{name}.h5").exists():
        return
    fitted.save(FOLDER / f"{name}.h5")
    X = numbers(new_data)
    proof = {"X": X, "output": output(fitted, X)}
    h5io.write_hdf5(FOLDER / f"{name}.expected.h5", proof)


mne.set_log_level("warning")
FOLDER.mkdir(exist_ok=True)
new_epochs = make_epochs(2, seed=1)
for case in CASES:
    write(case.id, case.new().fit(case.data()), case.data(new_epochs))

# Without a price of entry every kind of evidence is used, and so has a model to save.
with patch.object(combiner, "ENTRY_PRICE", -np.inf):
    epochs = make_epochs(60)
    classes = np.arange(60) % 3
    target = epochs.events[:, 2] + np.linspace(0, 1, 60)
    for kind, y in [
        (NMFDecoder, classes),
        (RhythmNMF, classes),
        (NMFRegressor, target),
    ]:
        fitted = kind(features="auto", n_components=2).fit(epochs, y)
        write(f"{kind.__name__}-every-kind", fitted, new_epochs)
