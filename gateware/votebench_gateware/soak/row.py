"""The seeder, the lanes and the counters, as a row in which every signal travels one lane a clock.

No wire in the fast clock is longer than from one lane to the next, so more lanes do not slow it.
"""

from collections.abc import Sequence

from amaranth import Const, Module, ResetInserter, Signal
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..image import Image
from ..protocol import soak
from .counters import Counters
from .judge import OUTCOME
from .lane import Lane
from .seeder import Seeder
from .settings import settings_layout, stage


class Row(wiring.Component):
    """Everything in the `soak` domain. It reads `keys`, and writes `totals` and one log for each lane.

    Ports
    -----
    settings : In
    run : In(1)
        Rises to start a soak; low abandons it and clears the results.
    ran : Out(1)
        `run`, once it has reached the end of the row. Do not change `run` until the two are equal.
    done : Out(1)
        `totals`, `kept` and the logs are final.
    kept : Out
        For each lane, how many indices its log holds.
    """

    # Mapped together with the link, this logic would be made as deep as the slow clock allows.
    keep_hierarchy = True

    def __init__(
        self, image: Image, keys: memory.Memory, totals: memory.Memory, logs: Sequence[memory.Memory]
    ) -> None:
        self._image = image
        self._keys = keys.read_port(domain="soak")
        self._totals = totals.write_port(domain="soak")
        self._logs = [log.write_port(domain="soak") for log in logs]
        super().__init__(
            {
                "settings": In(settings_layout(image)),
                "run": In(1),
                "ran": Out(1),
                "done": Out(1),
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
        counters = Counters(self._image.soak_lanes, self._totals)
        m.submodules.counters = ResetInserter(halt)(counters)
        m.d.comb += [step.eq(total) for step, total in zip(counters.steps, sums, strict=True)]
        m.d.comb += [counters.busy.eq(busy), self.done.eq(counters.done)]
        m.d.comb += self.ran.eq(stage(m, "ran", ~halt, reset=True))
        return m
