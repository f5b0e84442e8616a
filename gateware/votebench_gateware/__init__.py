"""Voter cores, the serial link and the bench top, in Amaranth.

Amaranth loads on first use of a name that needs it, so the wire format and the tables import quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .architectures import architecture
from .image import Image

if TYPE_CHECKING:
    from .cores import voter
    from .hardened import hardened_voter
    from .verilog import to_verilog

__all__ = ["Image", "architecture", "hardened_voter", "to_verilog", "voter"]

_LAZY = {"hardened_voter": "hardened", "to_verilog": "verilog", "voter": "cores"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
