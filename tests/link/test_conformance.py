"""The gateware against docs/protocol.md."""

from contextlib import closing

import pytest
from link.conformance import Conformance, check_ungreeted

from votebench.link.pipe import SerialPipe
from votebench_boards.emulator.board import emulate


class TestGateware(Conformance):
    @pytest.fixture
    def pipe(self, port):
        with closing(SerialPipe(port)) as pipe:
            yield pipe


def test_a_fresh_device_asks_for_hello(image):
    with emulate(image) as board, closing(SerialPipe(board.port)) as pipe:
        check_ungreeted(pipe)
