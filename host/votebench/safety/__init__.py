"""Published safety models. They need no device and no tools, and give estimates, not certification."""

from . import reliability
from .annex_b import pfd
from .assessment import FailureMode, assess
from .axle_counters import AxleCounters
from .bands import fault_tolerance, max_sil
from .diagnostics import DIAGNOSTICS, Diagnostic, read_diagnostics
from .failure_modes import read_components, read_failure_modes
from .goal import routes_to
from .planning import life_test, vectors_to_bound, vectors_to_measure

__all__ = [
    "DIAGNOSTICS",
    "AxleCounters",
    "Diagnostic",
    "FailureMode",
    "assess",
    "fault_tolerance",
    "life_test",
    "max_sil",
    "pfd",
    "read_components",
    "read_diagnostics",
    "read_failure_modes",
    "reliability",
    "routes_to",
    "vectors_to_bound",
    "vectors_to_measure",
]
