"""What all commands print with: results on standard output, progress on standard error."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "") -> None:
    """Print plain columns that are never cut short. `align` has an `l` (the default) or `r` for each."""
    from rich.cells import cell_len

    lines = [list(header), *([_printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for cell, width, side in zip(line, widths, align.ljust(len(widths), "l"), strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if side == "r" else cell + padding)
        print("  ".join(cells).rstrip())


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
