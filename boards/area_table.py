"""Builds every board's default image and rewrites the table of area and Fmax in docs/boards.md.

    python boards/area_table.py

It fails, and leaves the page alone, if any image does not fit or misses timing.
"""

import logging
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from votebench_boards import BuildResult, FpgaBoard, all_boards, build
from votebench_boards.area import measure
from votebench_boards.fpga.report import LOGIC, MEMORY
from votebench_gateware.architectures import STANDARD, Architecture
from votebench_gateware.cores import voter
from votebench_gateware.errors import VotebenchError

PAGE = Path(__file__).parents[1] / "docs" / "boards.md"
TABLE = re.compile(r"(?<=<!-- area table -->\n).*?(?=<!-- end of area table -->)", re.DOTALL)
CORE_WIDTH = 32


def _usage(resource: str) -> Callable[[BuildResult], str]:
    return lambda result: f"{result.usage[resource].used} of {result.usage[resource].available}"


def _clock(domain: str) -> Callable[[BuildResult], str]:
    def cell(result: BuildResult) -> str:
        timing = result.clocks.get(domain)
        return f"{timing.fmax_mhz:.1f} ({timing.clock_mhz:g})" if timing else "-"

    return cell


IMAGE_ROWS: dict[str, Callable[[BuildResult], str]] = {
    "Logic cells": _usage(LOGIC),
    "Block RAMs": _usage(MEMORY),
    "Link Fmax (clock), MHz": _clock("sync"),
    "Soak Fmax (clock), MHz": _clock("soak"),
    "Soak lanes": lambda result: str(result.contents["soak_lanes"]),
    "Lanes x clock, 1e6/s": lambda result: f"{result.contents['soak_vectors_per_second'] / 1e6:g}",
}


def _core(arch: Architecture, board: FpgaBoard) -> str:
    area = measure(voter(arch, CORE_WIDTH), board.chip)
    return f"{area.luts} / {area.fmax_mhz:.0f}" if area.fmax_mhz else f"{area.luts} / -"


def table(boards: Sequence[FpgaBoard], results: Sequence[BuildResult]) -> str:
    blank = [""] * len(boards)
    rows = [
        ["", *(f"`{board.name}`" for board in boards)],
        ["---", *["--:"] * len(boards)],
        ["**Default image**", *blank],
        *([title, *map(cell, results)] for title, cell in IMAGE_ROWS.items()),
        [f"**{CORE_WIDTH}-bit core**, LUT4 / MHz", *blank],
        *([f"`{arch.name}`", *(_core(arch, board) for board in boards)] for arch in STANDARD),
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    results = {board.name: build(board) for board in all_boards()}
    fpgas = [board for board in all_boards() if isinstance(board, FpgaBoard)]
    text = table(fpgas, [results[board.name] for board in fpgas])
    PAGE.write_text(TABLE.sub(lambda _: text, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    try:
        main()
    except VotebenchError as error:
        sys.exit(str(error))
