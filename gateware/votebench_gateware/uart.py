"""An 8N1 UART for any ratio of clock to baud rate from 8 up, whole or not."""

from fractions import Fraction

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from .errors import InputError
from .link.tokens import BYTES

MIN_CLOCKS_PER_BIT = 8
_FRAME_BITS = 10


def clocks_per_bit(clock_hz: int, baud: int) -> Fraction:
    """The simplest ratio, and so the smallest counter, that keeps the rate within 0.2 %."""
    if not 0 < baud * MIN_CLOCKS_PER_BIT <= clock_hz:
        most = clock_hz // MIN_CLOCKS_PER_BIT
        raise InputError(f"{baud} baud does not suit a clock of {clock_hz} Hz; use at most {most}")
    exact = Fraction(clock_hz, baud)
    ratios = (exact.limit_denominator(limit) for limit in range(1, 64))
    return next(ratio for ratio in ratios if abs(ratio / exact - 1) <= 0.002)


class BitTimer(wiring.Component):
    """While `run` is high, `tick` pulses once a bit, the first time after `first` of a bit."""

    def __init__(self, clock_hz: int, baud: int, first: float) -> None:
        self._clocks = clocks_per_bit(clock_hz, baud)
        self._first = first
        super().__init__({"run": In(1), "tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        period, step = self._clocks.as_integer_ratio()
        start = round(period * self._first) - step - (step + 1) // 2
        left = Signal(range(-step, period), init=start)
        m.d.comb += self.tick.eq(self.run & (left < 0))
        with m.If(~self.run):
            m.d.sync += left.eq(start)
        with m.Elif(self.tick):
            m.d.sync += left.eq(left + period - step if step > 1 else period - 2)
        with m.Else():
            m.d.sync += left.eq(left - step)
        return m


class Receiver(wiring.Component):
    """Samples `rx` in the middle of each bit, and offers a byte on `o` from the middle of its stop bit.

    A byte with no stop bit is dropped, and so is one that arrives before the last was taken.
    """

    def __init__(self, clock_hz: int, baud: int) -> None:
        # The start bit is seen half a clock late on average.
        self._timer = BitTimer(clock_hz, baud, first=0.5 - 0.25 * baud / clock_hz)
        super().__init__({"rx": In(1, init=1), "o": Out(BYTES)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.timer = timer = self._timer
        line = Signal(init=1)
        m.submodules.synchronizer = cdc.FFSynchronizer(self.rx, line, init=1)
        before = Signal(init=1)
        shift = Signal(8)
        bit = Signal(range(_FRAME_BITS))
        m.d.sync += before.eq(line)

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(~timer.run):
            m.d.sync += [timer.run.eq(before & ~line), bit.eq(0)]
        with m.Elif(timer.tick):
            m.d.sync += [shift.eq(Cat(shift[1:], line)), bit.eq(bit + 1)]
            with m.If((bit == 0) & line):
                m.d.sync += timer.run.eq(0)
            with m.If(bit == _FRAME_BITS - 1):
                m.d.sync += timer.run.eq(0)
                with m.If(line & ~self.o.valid):
                    m.d.sync += [self.o.payload.eq(shift), self.o.valid.eq(1)]
        return m


class Transmitter(wiring.Component):
    """Sends the bytes on `i` back to back. The start bit appears on `tx` one clock after a byte is taken."""

    def __init__(self, clock_hz: int, baud: int) -> None:
        self._timer = BitTimer(clock_hz, baud, first=1)
        super().__init__({"i": In(BYTES), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.timer = timer = self._timer
        shift = Signal(8)
        bit = Signal(range(_FRAME_BITS))
        m.d.comb += self.i.ready.eq(~timer.run | (timer.tick & (bit == _FRAME_BITS - 1)))
        with m.If(self.i.ready):
            m.d.sync += [
                timer.run.eq(self.i.valid),
                self.tx.eq(~self.i.valid),
                shift.eq(self.i.payload),
                bit.eq(0),
            ]
        with m.Elif(timer.tick):
            m.d.sync += [Cat(self.tx, shift).eq(Cat(shift, 1)), bit.eq(bit + 1)]
        return m
