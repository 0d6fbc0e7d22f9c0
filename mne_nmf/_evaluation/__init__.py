"""Comparing decoders, and choosing a number of components.

Start with ``compare.py``. It makes the folds (``folds.py``), runs each decoder on them
(``running.py``, ``rows.py``), and adds the statistics (``summary.py``).
"""
