"""A hardware-in-the-loop bench for redundant voters. docs/api.md describes the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from votebench_gateware.errors import CheckError, InputError, LinkError, ToolError, VotebenchError

if TYPE_CHECKING:
    from votebench.grading import Grade, grade
    from votebench.missions import lifetime
    from votebench.prediction import predict
    from votebench.reporting import report
    from votebench.result import Lifetime, Result, Sweep
    from votebench.running import run
    from votebench.soaking.api import soak
    from votebench.store import load

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    "Grade": "grading",
    "Lifetime": "result",
    "Result": "result",
    "Sweep": "result",
    "grade": "grading",
    "lifetime": "missions",
    "load": "store",
    "predict": "prediction",
    "report": "reporting",
    "run": "running",
    "soak": "soaking.api",
}

__all__ = [
    "CheckError",
    "Grade",
    "InputError",
    "Lifetime",
    "LinkError",
    "Result",
    "Sweep",
    "ToolError",
    "VotebenchError",
    "grade",
    "lifetime",
    "load",
    "predict",
    "report",
    "run",
    "soak",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
