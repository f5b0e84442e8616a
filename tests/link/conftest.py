import pytest

from votebench.targets.base import Needs
from votebench.targets.emulated import image_for
from votebench_boards.emulator.board import emulate
from votebench_boards.emulator.verilator import compiler
from votebench_gateware.architectures import STANDARD


@pytest.fixture(scope="session")
def image(need):
    """The image that `sim` uses for most runs, so that these tests compile little of their own."""
    need(compiler())
    return image_for(Needs(STANDARD, 32))


@pytest.fixture(scope="module")
def port(image):
    """An emulated board that a module's tests share."""
    with emulate(image) as board:
        yield board.port
