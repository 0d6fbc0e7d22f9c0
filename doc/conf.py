"""Sphinx settings. The build reaches no network."""

import os
import re
import warnings
from pathlib import Path

import mne

import mne_nmf

project = "mne_nmf"
copyright = "2026, the mne_nmf developers"
release = version = mne_nmf.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = "mne_nmf"
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6}
# A single page has no section to show beside it.
html_sidebars = {
    page.stem: [] for page in Path(__file__).parent.glob("*.rst") if page.stem != "api"
}


def _physionet(subjects, runs):
    folder = "MNE-eegbci-data/files/eegmmidb/1.0.0"
    return [f"{folder}/S{s:03d}/S{s:03d}R{r:02d}.edf" for s in subjects for r in runs]


_GRAZ = [
    "MNE-nmf-data/graz/dataset_BCIcomp1.mat",
    "MNE-nmf-data/graz/labels_data_set_iii.mat",
]
_BERLIN = [
    "MNE-nmf-data/berlin/sp1s_aa.mat",
    "MNE-nmf-data/berlin/labels_data_set_iv.txt",
]
_IDIAP = [
    f"MNE-nmf-data/idiap/{kind}_subject{subject}_psd*"
    for kind in ("train", "test", "labels")
    for subject in (1, 2, 3)
]
# The files that each tutorial reads, as patterns under MNE_DATA.
_NEEDS = {
    "10_quick_start": [],
    "12_evoked_and_flicker": [],
    "14_continuous_target": [],
    "20_workflow": _physionet([1], [6, 10, 14]),
    "22_time_and_frequency": _physionet([1, 7], [4, 8, 12]),
    "25_tensors": _physionet(range(1, 11), [4, 8, 12]),
    "27_exploring": _physionet(range(1, 11), [4, 8, 12]),
    "30_live": _GRAZ,
    "40_new_person": _physionet(range(1, 11), [4, 8, 12]),
    "50_study": [],
    "10_nmf_gaussian": _GRAZ,
    "20_pmf_svm": _GRAZ,
    "30_ntf_sequence": _IDIAP,
    "40_scsnmf": _BERLIN + _GRAZ,
    "50_pca_hmm": _GRAZ + _physionet([1], [4, 6, 8, 10, 12, 14]),
    "60_group": _IDIAP,
}
_root = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser()
_tutorials = {path.stem for path in Path(__file__).parents[1].glob("tutorials/*/*.py")}


def _has_recordings(tutorial):
    return all(any(_root.glob(pattern)) for pattern in _NEEDS[tutorial])


_ready = {tutorial for tutorial in _tutorials if _has_recordings(tutorial)}
if _ready != _tutorials:
    _message = f"No recordings in {_root} for: {', '.join(sorted(_tutorials - _ready))}"
    if os.getenv("MNE_NMF_NO_SKIPS"):
        raise RuntimeError(_message)
    print(f"{_message}. These tutorials are not run.")

warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": rf"({'|'.join(map(re.escape, sorted(_ready)))})\.py$",
    "within_subsection_order": "FileNameSortKey",
    "backreferences_dir": "generated/backreferences",
    "doc_module": ("mne_nmf",),
    "reference_url": {"mne_nmf": None},
    "remove_config_comments": True,
    "ignore_repr_types": r"matplotlib\.|mne_nmf\.|builtins\.list",
    "capture_repr": (),
    "download_all_examples": False,
    "abort_on_example_error": True,
    "parallel": 2,  # The tutorials take most of the build, so two run at a time.
}
