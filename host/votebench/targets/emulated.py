"""The targets `sim` and `cocotb`: which image they get, and the driver on their port."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from votebench.link.pipe import SerialPipe
from votebench_boards.emulator.board import emulate
from votebench_gateware.architectures import MAX_WIDTH, STANDARD
from votebench_gateware.image import Image

from .base import Needs
from .device import SIMULATOR, DeviceTarget

_NARROW = 32


def image_for(needs: Needs) -> Image:
    """One of a few images, so that most runs find theirs in the cache."""
    for arch in needs.voters:
        arch.check_width(needs.width)
    voters = tuple(dict.fromkeys(needs.voters))
    # Large frames and a wide window keep the emulator at work while the host makes its next block.
    link = {"window": 64, "frame_bytes": 512}
    if needs.dut:
        return Image(voters, needs.width, dut=needs.dut, **link)
    if needs.soak and (stateless := tuple(arch for arch in voters if not arch.stateful)):
        return Image(voters, needs.width, soak_voters=stateless, soak_width=needs.width, soak_lanes=1)
    width = _NARROW if needs.width <= _NARROW else MAX_WIDTH
    return Image(tuple(dict.fromkeys(STANDARD + voters)), width, **link)


@contextmanager
def open_simulator(port: str, target: str = "", description: str = "") -> Iterator[DeviceTarget]:
    """The driver on the port of a simulator, with all the patience that one may need."""
    with closing(SerialPipe(port, write_seconds=SIMULATOR.give_up)) as pipe:
        yield DeviceTarget(
            pipe, target=target, description=description, seconds=SIMULATOR.give_up, patience=SIMULATOR
        )


@contextmanager
def open_sim(image: Image, waves: Path | None = None) -> Iterator[DeviceTarget]:
    with emulate(image, waves=waves) as board, open_simulator(board.port, "sim", board.description) as device:
        yield device


@contextmanager
def open_cocotb(image: Image, waves: Path | None = None) -> Iterator[DeviceTarget]:
    from votebench_boards.emulator.cosim import emulate_under_cocotb

    with emulate_under_cocotb(image, waves=waves) as board:
        with open_simulator(board.port, "cocotb", board.description) as device:
            yield device
