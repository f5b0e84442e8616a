"""A user's own voter: reading its Verilog, and making a vector that it fails small enough to debug."""

from .shrinking import shrink
from .source import load_dut

__all__ = ["load_dut", "shrink"]
