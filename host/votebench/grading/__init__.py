"""Fault grading: what each fault of a voter's own gates does, and whether the voter notices."""

from .conformance import WrongVoterError
from .flow import grade
from .report import FaultClass, Finding, Grade, Witness

__all__ = ["FaultClass", "Finding", "Grade", "Witness", "WrongVoterError", "grade"]
