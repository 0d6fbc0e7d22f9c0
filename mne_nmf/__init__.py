"""Decode EEG and MEG with nonnegative matrix and tensor factorization."""

import lazy_loader as _lazy_loader

from ._saving.old_names import restore_old_paths as _restore_old_paths

__version__ = "0.1.0"

# As in MNE, the public names are listed in __init__.pyi, and each is imported when it
# is first used. So `python -m mne_nmf --help` need not wait for the large libraries.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

_restore_old_paths()
