"""Run the named groups, or all of them; exit 1 if a target is missed."""

import argparse
import sys

from votebench.cli.output import print_table

from .chips import chips
from .line_rate import line_rate
from .memory import memory
from .speed import model, sim

GROUPS = {"sim": sim, "model": model, "line": line_rate, "memory": memory, "chips": chips}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    names = parser.parse_args().groups or list(GROUPS)
    if unknown := [name for name in names if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}; choose from {', '.join(GROUPS)}")
    rows = []
    for name in names:
        print(f"Measuring {name}", file=sys.stderr)
        rows += GROUPS[name]()
    header = ("path", "measured", "baseline", "target", "holds")
    print_table(header, [(*row[:-1], "yes" if row.holds else "NO") for row in rows])
    return 0 if all(row.holds for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
