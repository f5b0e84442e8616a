"""MuseLab iCESugar-Pro. Its bridge buffers 512 bytes, so the window holds no more than that."""

from typing import Any

from votebench_gateware.architectures import architecture
from votebench_gateware.image import Image

from ..fpga.board import FpgaBoard
from ..fpga.programmers import ICELINK, ICELINK_JTAG


def _platform() -> Any:
    from amaranth.build import Attrs
    from amaranth_boards.icesugar_pro import ICESugarProPlatform
    from amaranth_boards.resources import LEDResources

    platform = ICESugarProPlatform()
    # Green, red, blue and active low, as litex-boards has them; amaranth-boards' rgb_led is active high.
    platform.add_resources(LEDResources(pins="A11 B11 A12", invert=True, attrs=Attrs(IO_TYPE="LVCMOS33")))
    return platform


BOARD = FpgaBoard(
    name="icesugar-pro",
    chip="LFE5U-25F",
    clock_hz=25_000_000,
    baud=115_200,
    usb=(ICELINK,),
    programmer=ICELINK_JTAG,
    image=Image(window=2, soak_voters=(architecture("2v2"),), soak_width=32, soak_lanes=5),
    soak_clock_hz=125_000_000,
    platform=_platform,
)
