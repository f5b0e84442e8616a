"""The description of an FPGA board, and the image that a user's options ask of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from votebench_gateware.architectures import STANDARD, Architecture
from votebench_gateware.errors import InputError
from votebench_gateware.image import Image

from ..board import Board, BuildOptions, BuildResult
from ..tools import ECPPACK, ICEPACK, NEXTPNR_ECP5, NEXTPNR_ICE40, YOSYS, Tool

TOOLCHAINS = {"ice40": (YOSYS, NEXTPNR_ICE40, ICEPACK), "ecp5": (YOSYS, NEXTPNR_ECP5, ECPPACK)}
_MAX_LANES = 255


@dataclass(frozen=True, kw_only=True)
class FpgaBoard(Board):
    """A board with an Amaranth platform that has a default clock and a resource `uart` 0."""

    kind = "fpga"

    platform: Callable[[], Any]
    """The platform's class, or any function that makes a fresh one."""
    image: Image = field(default_factory=Image)
    leds: tuple[int, ...] = (0, 1, 2, 3)
    """Numbers of `led` resources for heartbeat, traffic, safe stop and dissent. Missing ones are skipped."""
    soak_clock_hz: int = 0
    """What the PLL of an iCE40 or ECP5 makes for the soak lanes; with 0 they run on the board's clock."""
    pll_pad: bool = False
    """The clock pin is the one that an iCE40's PLL occupies, so both clocks must come through the PLL."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.soak_clock_hz and self.family is None:
            raise InputError(f"votebench knows no PLL for {self.chip}; leave out soak_clock_hz")

    @property
    def family(self) -> str | None:
        """`ice40` or `ecp5`; None for a chip that is left to its platform's own toolchain."""
        chip = self.chip.upper()
        return "ice40" if chip.startswith("ICE") else "ecp5" if chip.startswith("LFE5") else None

    @property
    def tools(self) -> tuple[Tool, ...]:
        return TOOLCHAINS[self.family] if self.family else ()

    @property
    def holds(self) -> str:
        image = self.image
        text = f"{_names(image.voters)} at {image.width} bits"
        if not image.soak_lanes:
            return text
        clock = self.clocks(image)["soak"] / 1e6
        return f"{text}; soaks {_names(image.soak_voters)}, {image.soak_lanes} x {clock:g} MHz"

    def clocks(self, image: Image) -> dict[str, int]:
        """The frequency of each clock domain that `image` uses."""
        soak = {"soak": self.soak_clock_hz or self.clock_hz} if image.soak_lanes else {}
        return {"sync": self.clock_hz, **soak}

    def build(self, options: BuildOptions) -> BuildResult:
        image = self.image_for(options)
        from .toolchain import build_bitstream

        return build_bitstream(self, image, self.baud if options.baud is None else options.baud)

    def image_for(self, options: BuildOptions) -> Image:
        """The default image, changed by `options`. A narrow one goes without `coded` unless that is named."""
        width = self.image.width if options.width is None else options.width
        fitting = tuple(voter for voter in self.image.voters if voter.check_bits < width)
        voters = tuple(dict.fromkeys(options.voters or fitting or self.image.voters))
        for voter in voters:
            voter.check_width(width)
        if options.dut and len(voters) != 1:
            raise InputError("your own voter stands in for one architecture; name it with --arch")
        image = replace(self.image, voters=voters, width=width, dut=options.dut)
        return _with_soak(image, options)


def _with_soak(image: Image, options: BuildOptions) -> Image:
    """Lanes that the user asks for soak every named voter that can; the board's own keep to their list."""
    lanes = image.soak_lanes if options.soak_lanes is None else options.soak_lanes
    if not 0 <= lanes <= _MAX_LANES:
        raise InputError(f"--soak-lanes {lanes} is out of range; use 0 to {_MAX_LANES}")
    width = image.width if options.soak_lanes else min(image.width, image.soak_width)
    wanted = (
        image.voters
        if options.soak_lanes and (options.voters or not image.soak_voters)
        else image.soak_voters
    )
    voters = tuple(v for v in wanted if v in image.voters and not v.stateful and v.check_bits < width)
    if lanes and voters and not image.dut:
        return replace(image, soak_voters=voters, soak_width=width, soak_lanes=lanes)
    if options.soak_lanes:
        raise InputError("only votebench's own voters without state can soak; leave out --soak-lanes")
    return replace(image, soak_voters=(), soak_width=0, soak_lanes=0)


def _names(voters: tuple[Architecture, ...]) -> str:
    return "all voters" if voters == STANDARD else " ".join(voter.name for voter in voters)
