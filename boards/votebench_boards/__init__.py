"""Boards, toolchains, emulators and the build cache."""

from .board import Board, BuildOptions, BuildResult, Programmer, UsbSerial
from .catalogue import all_boards, find_board
from .flash import build, flash
from .fpga.board import FpgaBoard
from .fpga.programmers import openfpgaloader

__all__ = [
    "Board",
    "BuildOptions",
    "BuildResult",
    "FpgaBoard",
    "Programmer",
    "UsbSerial",
    "all_boards",
    "build",
    "find_board",
    "flash",
    "openfpgaloader",
]
