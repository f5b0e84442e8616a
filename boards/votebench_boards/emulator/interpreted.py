"""The bench on Amaranth's own simulator, for machines with no C++ compiler. As a program, it serves one."""

import pickle
import sys
from collections import deque
from contextlib import nullcontext

from amaranth.sim import Simulator, SimulatorContext

from votebench_gateware.bench import Bench
from votebench_gateware.image import Image

from .compiled import CLOCK_HZ
from .design import bench_options, design_id
from .port import serve

_EVENTS_PER_STEP = 100
_QUIET_CLOCKS = 8


class InterpretedModel:
    """A `Model` that runs a few thousand clocks a second."""

    def __init__(self, image: Image, board: str) -> None:
        self._bench = Bench(image, **bench_options(image, board, design_id(image, board)))
        self._input: deque[int] = deque()
        self._output = bytearray()
        self._quiet = 0
        self.simulator = Simulator(self._bench)
        self.simulator.add_clock(1 / CLOCK_HZ)
        self.simulator.add_clock(1 / CLOCK_HZ, domain="soak", if_exists=True)
        self.simulator.add_testbench(self._drive)

    async def _drive(self, sim: SimulatorContext) -> None:
        bench = self._bench
        sim.set(bench.tx.ready, 1)
        watched = (
            bench.rx.valid & bench.rx.ready,
            bench.tx.valid,
            bench.tx.payload,
            bench.busy | bench.soaking,
        )
        async for _, _, taken, sending, byte, busy in sim.tick().sample(*watched):
            self._quiet = 0 if busy or taken else self._quiet + 1
            if sending:
                self._output.append(byte)
            if taken:
                self._input.popleft()
            sim.set(bench.rx.valid, bool(self._input))
            if self._input:
                sim.set(bench.rx.payload, self._input[0])

    @property
    def busy(self) -> bool:
        return bool(self._input) or self._quiet < _QUIET_CLOCKS

    def step(self, received: bytes) -> bytes:
        self._input.extend(received)
        self._output.clear()
        for _ in range(_EVENTS_PER_STEP):
            self.simulator.advance()
        return bytes(self._output)


if __name__ == "__main__":
    pickled, board, waves, tcp = sys.argv[1:]
    model = InterpretedModel(pickle.loads(bytes.fromhex(pickled)), board)
    with model.simulator.write_vcd(waves) if waves else nullcontext():
        serve(model, tcp=tcp == "True")
