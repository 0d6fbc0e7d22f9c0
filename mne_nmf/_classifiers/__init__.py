"""Classifiers of feature time courses."""
