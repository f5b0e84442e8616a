"""The seeder, the lanes and the counters, as a row in which every signal travels one lane a clock.

No wire in the fast clock is longer than from one lane to the next, so more lanes do not slow it.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..image import Image
from ..protocol import soak
from .judge import OUTCOME
from .lane import Lane
from .seeder import Seeder
from .settings import settings_layout, stage

COUNT_BITS = soak.EPOCH_BITS + 1
_LOW_BITS = 16


class Row(wiring.Component):
    """Everything in the `soak` domain. It reads the seed through `keys`; lane n writes through `logs[n]`.

    Ports
    -----
    settings : In
    run : In(1)
        Rises to start a soak; low abandons it and clears the results.
    ran : Out(1)
        `run`, once it has reached the end of the row. Do not change `run` until the two are equal.
    done : Out(1)
        `counts`, `kept` and the logs are final.
    counts, kept : Out
        One for each outcome, and one for each lane.
    """

    def __init__(self, image: Image, keys: memory.ReadPort, logs: Sequence[memory.WritePort]) -> None:
        self._image = image
        self._keys = keys
        self._logs = logs
        super().__init__(
            {
                "settings": In(settings_layout(image)),
                "run": In(1),
                "ran": Out(1),
                "done": Out(1),
                "counts": Out(data.ArrayLayout(COUNT_BITS, OUTCOME.size)),
                "kept": Out(data.ArrayLayout(range(soak.KEPT + 1), image.soak_lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        halt = Signal(init=1)
        m.d.sync += halt.eq(~self.run)
        seeder = Seeder(self._image)
        m.submodules.seeder = ResetInserter(halt)(seeder)
        m.d.comb += [
            seeder.settings.eq(self.settings),
            self._keys.addr.eq(seeder.key_address),
            seeder.key.eq(self._keys.data),
        ]
        feed, busy = seeder.feed.as_value(), seeder.busy
        sums = [Const(0, 0)] * OUTCOME.size
        for number, log in enumerate(self._logs):
            lane = Lane(self._image, number, log)
            m.submodules[f"lane_{number}"] = ResetInserter(halt)(lane)
            m.d.comb += [lane.settings.eq(self.settings), lane.feed.eq(feed), self.kept[number].eq(lane.kept)]
            if number == 0:
                m.d.comb += seeder.free.eq(lane.free)
            sums = [
                stage(m, f"sum_{number}_{n}", (total + bit)[: (number + 1).bit_length()])
                for n, (total, bit) in enumerate(zip(sums, lane.outcome.as_value(), strict=True))
            ]
            feed = stage(m, f"feed_{number}", feed)
            busy = stage(m, f"busy_{number}", busy | lane.busy)
            halt, earlier = Signal(init=1, name=f"halt_{number}"), halt
            m.d.sync += halt.eq(earlier)
        for n, total in enumerate(sums):
            m.d.comb += self.counts[n].eq(_count(m, n, total, halt))
        m.d.comb += self.ran.eq(stage(m, "ran", ~halt, 3, reset=True))
        m.d.comb += self.done.eq(stage(m, "done", ~halt & ~busy, 3, reset=True))
        return m


def _count(m: Module, number: int, step: Value, clear: Value) -> Value:
    """The sum of `step` over time, in two halves with a clock between them to keep the carry short."""
    low = Signal(_LOW_BITS + 1, name=f"count_{number}_low", reset_less=True)
    high = Signal(COUNT_BITS - _LOW_BITS, name=f"count_{number}_high", reset_less=True)
    m.d.sync += [low.eq(low[:-1] + step), high.eq(high + low[-1])]
    with m.If(clear):
        m.d.sync += [low.eq(0), high.eq(0)]
    return Cat(low[:-1], high)
