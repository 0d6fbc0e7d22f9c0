"""Frames, filter banks, spatial filters and envelopes, as plain functions."""
