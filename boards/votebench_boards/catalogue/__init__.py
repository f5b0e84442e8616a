"""The supported boards. Each module here describes one, as `BOARD`, and imports nothing heavy."""

import pkgutil
import runpy
from functools import cache
from importlib import import_module
from pathlib import Path

from votebench_gateware.errors import InputError, VotebenchError, suggest

from ..board import Board


@cache
def all_boards() -> tuple[Board, ...]:
    """Every supported board, FPGAs first."""
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return tuple(sorted((module.BOARD for module in modules), key=lambda board: (board.kind, board.name)))


def find_board(name: str | Board) -> Board:
    """A supported board by name, or the user's own as `FILE.py` or `FILE.py:VARIABLE`; that runs the file."""
    if isinstance(name, Board):
        return name
    if name.lower().endswith(".py"):
        return _load(Path(name), "BOARD")
    file, _, variable = name.rpartition(":")
    if file.lower().endswith(".py"):
        return _load(Path(file), variable)
    known = {board.name: board for board in all_boards()}
    key = name.strip().lower()
    if key not in known:
        raise InputError(f"unknown board {name!r}; {suggest(name, known)}")
    return known[key]


def _load(path: Path, variable: str) -> Board:
    if not path.is_file():
        raise InputError(f"there is no board file {path}; check the path")
    try:
        found = runpy.run_path(str(path)).get(variable)
    except VotebenchError as error:
        raise InputError(f"{path}: {error}") from error
    except (Exception, SystemExit) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"{path} does not load ({cause}); run it with Python to see where") from error
    if not isinstance(found, Board):
        raise InputError(
            f"{path} has no board named {variable!r}; add `{variable or 'BOARD'} = FpgaBoard(...)`"
        )
    return found
