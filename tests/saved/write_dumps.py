"""Run by an old release, in a test: dump one of everything with joblib."""

import copy
from pathlib import Path

import joblib
import numpy as np
from estimators import CASES, FREQS, convert, make_epochs, output

import mne_nmf as nmf

assert Path(nmf.__file__).parents[1].samefile(".")
dumps = {"fitted": [], "online": []}
for case in CASES:
    fitted, X = case.new().fit(case.data()), case.data(make_epochs(4, seed=1))
    public = [name for name in dir(fitted) if name[0] != "_" and name[-1] == "_"]
    values = {name: getattr(fitted, name, None) for name in public}
    arrays = {k: v for k, v in values.items() if isinstance(v, np.ndarray | int)}
    dumps["fitted"].append((fitted, X, output(fitted, X), arrays))
dumps["unfitted"] = [(case.new(), case.data()) for case in CASES]
epochs = make_epochs()
trial = epochs.get_data()[0]
for model in (
    nmf.NMFDecoder(causal=True),
    nmf.pipelines.make_nmf_gaussian(freqs=FREQS, decim=8, causal=True),
):
    online = nmf.OnlineDecoder(model.fit(epochs))
    online.push(trial[:, :80])
    rest = trial[:, 80:]
    dumps["online"].append((online, rest, copy.deepcopy(online).push(rest)))
spectra = convert(epochs, "spectra")
results = nmf.compare(spectra, cv=2), nmf.select_n_components(spectra, [1, 2])
dumps["results"] = [(result, str(result)) for result in results]
joblib.dump(dumps, "dumps.joblib")
