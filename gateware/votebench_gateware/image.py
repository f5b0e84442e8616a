"""What goes into one build of the bench."""

from dataclasses import dataclass

from .architectures import STANDARD, Architecture


@dataclass(frozen=True)
class Dut:
    """A user's own voter, with the ports of an exported core."""

    source: str
    """Verilog text; a builder compiles it beside the bench."""
    top: str
    ports: frozenset[str]
    """The names of its ports, so that the bench connects `clk`, `rst` and `valid` only if it has them."""


@dataclass(frozen=True)
class Image:
    """A set of voters behind one link."""

    voters: tuple[Architecture, ...] = STANDARD
    width: int = 32
    window: int = 16
    """Frames in flight; a power of two."""
    frame_bytes: int = 256
    """Size of a frame buffer, header and CRC included; a power of two."""
    soak_voters: tuple[Architecture, ...] = ()
    soak_width: int = 0
    soak_lanes: int = 0
    dut: Dut | None = None
    """Takes the place of the image's only voter."""
