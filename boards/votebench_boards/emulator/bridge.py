"""The cocotb module behind `--target cocotb`: joins a port to the bench's UART pins."""

import logging
import os
from contextlib import closing
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.uart import UartSink, UartSource

from .compiled import CLOCK_HZ
from .design import BRIDGE_BAUD
from .port import NAP, announce, open_port

_BYTES_PER_STEP = 8


class Pins:
    """Clocks a bench, and owns the `source` and `sink` at its UART pins, which run at `baud`."""

    def __init__(self, dut: Any, baud: float) -> None:
        self.source = UartSource(dut.rx, baud=baud)
        self.sink = UartSink(dut.tx, baud=baud)
        self.source.log.setLevel(logging.WARNING)
        self.sink.log.setLevel(logging.WARNING)
        self._dut = dut
        self._byte_ns = round(10e9 / baud)

    async def start(self, soak: bool = False) -> None:
        for pin in [self._dut.clk, self._dut.soak_clk] if soak else [self._dut.clk]:
            Clock(pin, 10**9 // CLOCK_HZ, "ns", impl="gpi").start(start_high=False)
        await self.wait(1)

    async def wait(self, byte_times: int) -> None:
        await Timer(byte_times * self._byte_ns, "ns")

    @property
    def busy(self) -> bool:
        return (
            not (self.source.idle() and self.sink.idle()) or self._dut.busy.value or self._dut.soaking.value
        )


@cocotb.test()
async def bridge(dut: Any) -> None:
    pins = Pins(dut, BRIDGE_BAUD)
    await pins.start(soak=bool(os.environ["VOTEBENCH_SOAK_CLOCK"]))
    with closing(open_port()) as port:
        stop = announce(port)
        while not stop.is_set():
            sent = bytes(pins.sink.read_nowait())
            # Simulated time stands still while this waits for the host.
            if received := port.exchange(sent, 0 if sent or pins.busy else NAP):
                pins.source.write_nowait(received)
            if sent or pins.busy:
                await pins.wait(_BYTES_PER_STEP)
