"""The voter cores. A new architecture is one subclass of `Core` and one row of `CORES`."""

from ..architectures import Architecture, Kind, architecture
from .base import Core, Options
from .bitwise import BitMajority, Trip, TwoOfThree
from .seats import Adaptive, HotSpare
from .single import Coded, Diagnosed
from .words import MOutOfN, Pairs

__all__ = ["voter"]

#: An architecture's name has precedence over its kind.
CORES: dict[str | Kind, type[Core]] = {
    "2oo3": TwoOfThree,
    Kind.MOON: MOutOfN,
    Kind.TRIP: Trip,
    Kind.BITWISE: BitMajority,
    Kind.DIAGNOSED: Diagnosed,
    Kind.CODED: Coded,
    Kind.PAIRS: Pairs,
    Kind.SPARE: HotSpare,
    Kind.ADAPTIVE: Adaptive,
}


def voter(
    arch: str | Architecture,
    width: int,
    *,
    strikes: int = 1,
    readmit: int = 0,
    registered: bool = False,
    latching: bool = False,
) -> Core:
    """A voter for your own design, as a `wiring.Component`; `Core` describes its ports and latency.

    A voter with state acts on a channel after `strikes` outvotes in a row, and seats it again after `readmit`
    matches in a row (0 is never). `registered` adds output registers; `latching` holds a stop until reset.
    """
    return build_core(arch, width, Options(strikes, readmit, registered, latching))


def bench_voter(arch: str | Architecture, width: int) -> Core:
    """The same voter with the bench's inputs for upsets, a failing switch, `strikes` and `readmit`."""
    return build_core(arch, width, Options(bench=True))


def core_class(arch: Architecture) -> type[Core]:
    return CORES.get(arch.name) or CORES[arch.kind]


def build_core(arch: str | Architecture, width: int, options: Options) -> Core:
    arch = architecture(arch) if isinstance(arch, str) else arch
    # Checked first, because Amaranth warns of a component that is made and then not used.
    arch.check_width(width)
    options.check(arch)
    return core_class(arch)(arch, width, options)
