"""The soak engine: lanes that make, vote and count one vector a clock each. docs/soak.md specifies it."""

from .engine import SoakEngine

__all__ = ["SoakEngine"]
