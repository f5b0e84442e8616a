"""The one interface behind which a board, an emulator and the reference model all look alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, Self

from votebench.campaign import Options
from votebench.vectors import Answers, Vectors
from votebench_gateware.architectures import Architecture
from votebench_gateware.image import Dut

#: The targets that are made to order: they hold whatever is asked of them, and each worker can have its own.
ON_DEMAND = ("sim", "cocotb", "model")


@dataclass(frozen=True)
class Needs:
    """What the work ahead asks of a device, so that an emulator can be built for it."""

    voters: tuple[Architecture, ...]
    width: int
    soak: bool = False
    dut: Dut | None = None


@dataclass(frozen=True)
class Setup:
    """One voter, chosen at run time."""

    arch: Architecture
    width: int
    strikes: int = 1
    readmit: int = 0
    """0 is never."""
    flags: bool = False
    """Whether vectors carry the alarm, switch and restart bits."""
    upsets: bool = False
    """Whether vectors carry upset bits as well."""

    @classmethod
    def of(cls, campaign: Options, *, flags: bool, upsets: bool = False) -> Self:
        """The voter of `campaign`. One that compares nothing is sent no upset bits."""
        arch = campaign.architecture
        upsets = upsets and arch.comparisons > 0
        return cls(arch, campaign.width, campaign.strikes, campaign.readmit or 0, flags, upsets)


@dataclass
class LinkStats:
    bytes_sent: int = 0
    bytes_received: int = 0
    retries: int = 0


class Target(Protocol):
    """Something that votes. `open_target` gives one."""

    device: dict[str, Any]
    """For the result: `target` as asked for, a `description` of what really decides, and the handshake."""
    stats: LinkStats

    def configure(self, setup: Setup) -> None:
        """Choose a voter and reset its state."""

    def vote(self, blocks: Iterable[Vectors]) -> Iterator[Answers]:
        """Answer each block, in order. It may read ahead to keep the line full.

        The caller may stop early; it then calls `configure` before it votes again.
        """
