"""The package loads its parts on demand, and old files open all the same."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import mne_nmf
from mne_nmf._saving import old_names
from mne_nmf._saving.migration import RETIRED
from mne_nmf._state import CLASSES, import_all_classes

SAVED = Path(__file__).parent / "saved"


def run_in_new_process(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def unpickle_class(module, name):
    return pickle.loads(f"cmne_nmf.{module}\n{name}\n.".encode())


def test_importing_the_package_loads_no_large_library():
    loaded = run_in_new_process("import sys, mne_nmf; print(*sys.modules)").split()
    assert "mne_nmf" in loaded
    assert not {"numpy", "scipy", "mne", "sklearn", "matplotlib"} & set(loaded)


def test_every_public_name_is_listed_and_can_be_imported():
    namespace = {}
    exec("from mne_nmf import *", namespace)
    assert {"NMFDecoder", "datasets", "compare"} <= set(mne_nmf.__all__)
    assert set(mne_nmf.__all__) <= set(namespace) & set(dir(mne_nmf))


def test_every_line_of_the_tables_of_old_names_leads_to_a_class():
    import_all_classes()
    assert set(old_names.RENAMED_CLASSES.values()) <= set(CLASSES)
    for old, (_, new_name) in old_names.MOVED_CLASSES.items():
        assert unpickle_class(*old).__name__ == new_name
    for module in old_names.MOVED_MODULES:
        for name, stand_in in RETIRED.items():
            assert unpickle_class(module, name) is stand_in
    with pytest.raises(AttributeError, match="NoSuchClass"):
        unpickle_class("_input.texture", "NoSuchClass")


@pytest.mark.slow
@pytest.mark.parametrize("version", ["v1", "v2"])
def test_an_old_file_opens_in_a_new_process(version):
    code = "import sys, mne_nmf; print(mne_nmf.read_estimator(sys.argv[1]))"
    assert "NMFDecoder" in run_in_new_process(code, SAVED / version / "NMFDecoder.h5")


@pytest.mark.slow
def test_an_old_pickle_opens_in_a_process_that_has_imported_nothing(tmp_path):
    """This is a pickle of format version 1: an old module, and plain attributes."""
    state = pickle.dumps({"n_components": 3}, protocol=0).removesuffix(b".")
    dump = b"cmne_nmf._features.spectral_nmf\nSpectralNMF\n)\x81" + state + b"b."
    (tmp_path / "old.joblib").write_bytes(b"\x80\x02" + dump)
    code = "import sys, joblib; print(joblib.load(sys.argv[1]))"
    printed = run_in_new_process(code, tmp_path / "old.joblib")
    assert printed.strip() == "SpectralNMF(n_components=3)"
