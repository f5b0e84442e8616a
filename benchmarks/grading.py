"""Prints the table in docs/grading.md: `python -m benchmarks.grading`. Exits 1 if a target is missed."""

import sys
import time
from itertools import product

from votebench.grading import grade
from votebench.grading.summary import percent
from votebench_boards.area import measure
from votebench_gateware.hardened import ARCHITECTURES, PROTECTIONS, hardened_voter

HEADER = (
    *("Voter", "Bits", "Protection", "LUT4", "FF", "No effect", "Safe", "DD", "DU"),
    *("DC", "SFF", "DC with ports", "Latent DD (exposed)", "CPU s"),
)


def main() -> int:
    print(f"| {' | '.join(HEADER)} |\n|---|--:|---|{'--:|' * (len(HEADER) - 3)}")
    holds = True
    for arch, width, protect in product(ARCHITECTURES, (8, 32), PROTECTIONS):
        start = time.process_time()
        result = grade(arch, width, protect)
        seconds = time.process_time() - start
        area = measure(hardened_voter(arch, width, protect), "ice40", fmax=False)
        latent = [f for f in result.findings if f.latent and f.fault_class == "dangerous_detected"]
        row = (
            *(arch, width, protect, area.luts, area.flip_flops, *result.classes.values()),
            *map(percent, (result.dc, result.sff, result.dc_with_ports)),
            f"{len(latent)} ({sum(found.exposed for found in latent)})",
            f"{seconds:.1f}",
        )
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        holds &= protect != "self-check" or (result.dc or 0) >= 0.99
        holds &= (arch, width) != ("2oo3", 32) or seconds < 30
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
