"""The target behind a serial port or URL that the user names, or that `auto` finds."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from votebench.link.handshake import HANDSHAKE_SECONDS
from votebench.link.pipe import DEFAULT_BAUD, SerialPipe
from votebench_boards import all_boards
from votebench_gateware.errors import InputError, LinkError
from votebench_gateware.protocol.messages import Feature

from .base import Needs
from .device import DeviceTarget


@contextmanager
def open_device(
    port: str, baud: int | None = None, *, seconds: float = HANDSHAKE_SECONDS
) -> Iterator[DeviceTarget]:
    """Shake hands on `port` within `seconds`: at `baud`, or else at any rate that a supported board uses."""
    usual = [] if port.lower().startswith("socket://") else [board.baud for board in all_boards()]
    bauds = list(dict.fromkeys([DEFAULT_BAUD if baud is None else baud, *usual]))
    with closing(SerialPipe(port, bauds[0])) as pipe:
        if baud is None:
            yield DeviceTarget(pipe, seconds=seconds, bauds=bauds)
            return
        yield DeviceTarget(pipe, seconds=seconds)


@contextmanager
def open_board(name: str, needs: Needs, baud: int | None) -> Iterator[DeviceTarget]:
    if not name.strip():
        raise InputError("the target is empty; use sim, cocotb, model, auto, a port or a pyserial URL")
    port = name
    if name == "auto":
        from votebench.discover import find_port

        port, baud = find_port(baud)
    with open_device(port, baud) as device:
        device.device["target"] = name
        for arch in needs.voters:
            device.check(arch, needs.width)
        if needs.dut and Feature.FOREIGN not in device.info.features:
            raise LinkError(f"the image on {port} holds votebench's voters, not yours; build it with --dut")
        yield device
