"""Classifiers of features and their time courses."""
