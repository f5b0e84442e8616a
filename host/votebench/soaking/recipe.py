"""What fixes the vectors of a soak, and what comes back from a range of them."""

from dataclasses import dataclass

from votebench_gateware.architectures import Architecture


@dataclass(frozen=True)
class Recipe:
    """A voter, a seed and the thresholds of docs/soak.md, each from 0 to 2**32."""

    arch: Architecture
    width: int
    seed: int
    rates: tuple[int, ...]
    common: int = 0
    shock: int = 0
    alarm: int = 0
