"""Finding dead, loud, clipped and copied sensors.

The functions here return a report. They change no data and issue no warning: that is
for their caller to decide. Start with ``report.py`` for epochs, and with ``stream.py``
for live data.
"""
