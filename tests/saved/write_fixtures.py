"""Save each estimator, fitted on simulated data, for later releases to open.

Run it after adding an estimator or raising the format version. It never replaces a
file: the old ones are the proof that old files still open.
"""

import sys
from pathlib import Path

import h5io

sys.path.insert(0, str(Path(__file__).parents[1]))

from estimators import CASES, make_epochs, numbers, output  # noqa: E402

from mne_nmf._state import FORMAT_VERSION  # noqa: E402

folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
folder.mkdir(exist_ok=True)
for case in CASES:
    if not (folder / f"{case.id}.h5").exists():
        fitted = case.new().fit(case.data())
        fitted.save(folder / f"{case.id}.h5")
        X = numbers(case.data(make_epochs(2, seed=1)))
        proof = {"X": X, "output": output(fitted, X)}
        h5io.write_hdf5(folder / f"{case.id}.expected.h5", proof)
