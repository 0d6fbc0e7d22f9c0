"""Loaders for public competition recordings, and a simulator."""

from ._competitions import load_berlin, load_graz, load_idiap
from ._simulate import simulate_motor_imagery

__all__ = ["load_berlin", "load_graz", "load_idiap", "simulate_motor_imagery"]
