"""A board of your own: Lattice's iCE40-HX8K breakout. Use it with `--board examples/boards/hx8k.py`."""

from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform

from votebench_boards import FpgaBoard, openfpgaloader

BOARD = FpgaBoard(
    name="hx8k",
    chip="iCE40HX8K",
    platform=ICE40HX8KBEVNPlatform,
    clock_hz=12_000_000,
    baud=1_000_000,
    soak_clock_hz=48_000_000,  # for `--soak-lanes 1`
    programmer=openfpgaloader("--board=ice40_generic", sram=False),  # jumpers as shipped: the flash
)
