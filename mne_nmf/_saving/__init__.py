"""Saving estimators without pickle."""
