"""Building and programming, alike for every kind of board."""

from pathlib import Path

from votebench_gateware.errors import InputError, ToolError

from .board import Board, BuildOptions, BuildResult, Memory, Programmer
from .catalogue import find_board
from .fpga.programmers import start_trouble


def build(board: str | Board, options: BuildOptions | None = None) -> BuildResult:
    """Build the board's default image, changed by `options`, or take it from the cache."""
    return find_board(board).build(options or BuildOptions())


def flash(board: str | Board, image: Path, *, persist: bool = False, device: str | None = None) -> Memory:
    """Program the board and return the memory written: flash only with `persist` or where there is no other.

    `device` picks one of several boards, by port, drive or USB serial number as its programmer has it.
    """
    programmer = ready_programmer(find_board(board))
    memory: Memory = "flash" if persist else programmer.memories[0]
    if memory not in programmer.memories:
        raise InputError(f"{programmer.name} cannot write this board's flash; leave out --persist")
    if not image.is_file() or not image.stat().st_size:
        raise InputError(f"there is no image in {image}; make one with `votebench build`")
    programmer.write(image, memory, device)
    return memory


def ready_programmer(board: Board) -> Programmer:
    """The board's programmer, once its tools are known to run."""
    if board.programmer is None:
        raise InputError(f"{board.name} has no programmer; give it one, or use `votebench build -o FILE`")
    for tool in board.programmer.tools:
        tool.require()
        if trouble := start_trouble(tool):
            raise ToolError(f"{tool.name} does not start: {'; '.join(trouble)}")
    return board.programmer
