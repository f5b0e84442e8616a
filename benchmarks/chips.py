"""Lanes times clock of the default FPGA images, once nextpnr has met their timing. No board takes part."""

from collections.abc import Iterator

from votebench_boards import build, find_board

from .row import Row

TARGETS = {"icebreaker": 48e6, "ulx3s-85f": 1e9}


def chips() -> Iterator[Row]:
    for name, target in TARGETS.items():
        built = build(find_board(name))
        lanes, clock = built.contents["soak_lanes"], built.clocks["soak"]
        pace = lanes * clock.clock_mhz * 1e6
        has_voter = "2v2" in built.contents["soak_architectures"] and built.contents["soak_width"] >= 32
        yield Row(
            f"soak on {name}, 2v2, 32 bits (built)",
            f"{lanes} x {clock.clock_mhz:g} MHz = {pace:.3g}/s",
            f"timing met to {clock.fmax_mhz:g} MHz",
            f"{target:.3g}/s",
            has_voter and pace >= target and clock.fmax_mhz >= clock.clock_mhz,
        )
