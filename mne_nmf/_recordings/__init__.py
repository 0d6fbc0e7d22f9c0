"""From files to epochs. Start with ``dataset.py``.

This room has one rule: every event and every channel of a file is either used, or
accounted for with a count and a reason.
"""
