"""MuseLab iCESugar. Its bridge buffers 512 bytes, so the window holds no more than that."""

from typing import Any

from votebench_gateware.architectures import architecture
from votebench_gateware.image import Image

from ..fpga.board import FpgaBoard
from ..fpga.programmers import ICELINK, ICELINK_DRIVE


def _platform() -> Any:
    from amaranth_boards.icesugar import ICESugarPlatform

    return ICESugarPlatform()


BOARD = FpgaBoard(
    name="icesugar",
    chip="iCE40UP5K",
    clock_hz=12_000_000,
    baud=115_200,
    usb=(ICELINK,),
    programmer=ICELINK_DRIVE,
    image=Image(window=2, soak_voters=(architecture("2v2"),), soak_width=32, soak_lanes=1),
    soak_clock_hz=49_500_000,
    pll_pad=True,
    leds=(1, 0, 2),
    platform=_platform,
)
