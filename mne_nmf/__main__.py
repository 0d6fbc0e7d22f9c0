"""``python -m mne_nmf``: compare NMF with CSP on a file of epochs."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
