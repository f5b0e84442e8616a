"""What all commands print with: results on standard output, progress on standard error."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from votebench.text import table
from votebench_gateware.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "") -> None:
    print(table(header, rows, align))


def check_output(path: Path | None, force: bool) -> None:
    """Refuse a file that cannot or must not be written, before work that can take minutes."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}; name a file in a folder that exists")
    if path.is_file() and not force:
        raise InputError(f"{path} exists; name another file, or use --force")
