"""Microcontroller boards: building the firmware, flashing it, and running it in an emulator."""

from .board import McuBoard
from .emulators import emulate
from .headers import Firmware

__all__ = ["Firmware", "McuBoard", "emulate"]
