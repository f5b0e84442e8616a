"""Turns one-clock events into light that an eye can follow."""

from math import log2
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Lamps(wiring.Component):
    """Shows heartbeat, traffic, safe stop and dissent on `count` LEDs, one to four.

    A pulse on `traffic`, `stop` or `dissent` lights its bit of `leds` from the next clock, for 1/16 to 1/8 of
    a heartbeat, which takes about a second. With fewer than four LEDs, traffic makes the heartbeat flicker;
    with two, stop and dissent share the second.
    """

    def __init__(self, count: int, clock_hz: int) -> None:
        self._beat_bits = round(log2(clock_hz))
        super().__init__({"traffic": In(1), "stop": In(1), "dissent": In(1), "leds": Out(count)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fine, coarse = Signal(self._beat_bits - 4, reset_less=True), Signal(4, reset_less=True)
        tick = Signal(reset_less=True)
        m.d.sync += [Cat(fine, tick).eq(fine + 1), coarse.eq(coarse + tick)]

        def stretched(pulse: Signal) -> Value:
            fresh, lit = Signal(name=f"{pulse.name}_fresh"), Signal(name=f"{pulse.name}_lit")
            m.d.sync += [fresh.eq(pulse | fresh & ~tick), lit.eq(pulse | Mux(tick, fresh, lit))]
            return lit

        traffic, stop, dissent = map(stretched, (self.traffic, self.stop, self.dissent))
        heartbeat = coarse[-1]
        alive = Mux(traffic, coarse[0], heartbeat)
        layouts = {
            1: [alive],
            2: [alive, stop | dissent],
            3: [alive, stop, dissent],
            4: [heartbeat, traffic, stop, dissent],
        }
        m.d.comb += self.leds.eq(Cat(layouts[len(self.leds)]))
        return m
