"""Boards, toolchains, emulators and the build cache."""

from .board import Board, BuildOptions, BuildResult, Programmer, UsbSerial
from .catalogue import all_boards, find_board
from .flash import build, flash

__all__ = [
    "Board",
    "BuildOptions",
    "BuildResult",
    "Programmer",
    "UsbSerial",
    "all_boards",
    "build",
    "find_board",
    "flash",
]
