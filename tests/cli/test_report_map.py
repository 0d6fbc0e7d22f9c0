"""The report's map over time and frequency."""

import numpy as np
from planted import planted_burst

from mne_nmf._cli.report_map import describe_map, quick_map


def test_a_long_recording_is_thinned_out_and_the_caption_says_so():
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1], [90, 10])
    files = [planted_burst(rng.permutation(y), seed=0) for _ in range(2)]
    result = quick_map(files, files_are_folds=True)
    assert list(result.classes.values()) == [60, 20]  # The rare class is kept whole.
    assert "80 of the 200 epochs" in describe_map(result, 200)
    assert "To save time" not in describe_map(result, 80)

    # The burst lasts from 1 to 2 s, which the two middle windows share.
    assert np.all(result.pvalues[1, 1:3] <= 0.05)
    assert np.all(result.pvalues[:, [0, 3]] > 0.05)
