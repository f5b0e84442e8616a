"""Deals blocks to the lanes in turn, and seeds each lane's streams for its block."""

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..image import Image
from ..protocol import soak
from .settings import INDEX, settings_layout, stage, stream_numbers

_BLOCK = INDEX["block"].width


def feed_layout(image: Image) -> data.StructLayout:
    """What passes down the row of lanes, one lane a clock. `word` comes one clock after its `load`."""
    return data.StructLayout(
        {
            "lane": range(image.soak_lanes),
            "slot": range(len(stream_numbers(image))),
            "clear": 1,
            "load": 1,
            "word": 32,
            "launch": 1,
            "block": _BLOCK,
            "is_first": 1,
            "is_last": 1,
        }
    )


class Seeder(wiring.Component):
    """One TinyJAMBU register for all lanes; a stream takes it 33 clocks.

    Every block takes equally long, so once lane 0 is free each later lane is free by the time its turn comes.

    Ports
    -----
    settings : In
    key_address : Out(2), key : In(32)
        The first three words of SOAK_START, read with one clock of latency.
    free : In(1)
        Lane 0 has no block.
    feed : Out
    busy : Out(1)
        From reset until the last block has been launched.
    """

    def __init__(self, image: Image) -> None:
        self._image = image
        super().__init__(
            {
                "settings": In(settings_layout(image)),
                "key_address": Out(2),
                "key": In(32),
                "free": In(1),
                "feed": Out(feed_layout(image)),
                "busy": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tick = Signal(range(soak.SEEDER_ROUNDS + 1))  # tick n is turn n - 1
        resting = Signal(init=1)  # tick 0, which empties the register
        self._schedule(m, tick, resting)
        self._shift(m, tick, resting)
        return m

    def _schedule(self, m: Module, tick: Signal, resting: Signal) -> None:
        feed = self.feed
        slot, lane = Signal(feed.slot.shape()), Signal(feed.lane.shape())
        block, is_first, primed = Signal(_BLOCK), Signal(init=1), Signal()
        ending = stage(m, "ending", tick == soak.SEEDER_ROUNDS - 1, reset=True)
        last_slot = stage(m, "last_slot", slot == len(stream_numbers(self._image)) - 1)
        m.d.comb += [
            feed.lane.eq(lane),
            feed.slot.eq(slot),
            feed.clear.eq(stage(m, "clear", tick == 1, reset=True)),
            feed.load.eq(stage(m, "load", tick[2:] == soak.SEEDER_ROUNDS // 4 - 1, reset=True)),
            feed.launch.eq(stage(m, "launch", (tick == soak.SEEDER_ROUNDS - 1) & last_slot, reset=True)),
            feed.block.eq(block),
            feed.is_first.eq(is_first),
            feed.is_last.eq(stage(m, "is_last", block == ~self.settings.last_inverse.block)),
        ]
        with m.If(ending):
            m.d.sync += [tick.eq(0), resting.eq(1), slot.eq(Mux(last_slot, 0, slot + 1))]
        with m.Elif(self.busy & (self.free | (lane != 0))):
            m.d.sync += [tick.eq(tick + 1), resting.eq(0)]
        m.d.sync += primed.eq(1)
        with m.If(~primed):
            m.d.sync += block.eq(self.settings.first.block)
        with m.Elif(feed.launch):
            m.d.sync += [
                block.eq(block + 1),
                lane.eq(Mux(lane == self._image.soak_lanes - 1, 0, lane + 1)),
                is_first.eq(0),
                self.busy.eq(~feed.is_last),
            ]

    def _shift(self, m: Module, tick: Signal, resting: Signal) -> None:
        numbers = Array(Const(number, 16) for number in stream_numbers(self._image))
        name = Cat(stage(m, "stream", numbers[self.feed.slot]), self.feed.block)
        m.d.comb += self.key_address.eq(Mux(tick[1], 2, tick[0]))
        key = Mux(stage(m, "naming", tick[:2] == 2), name, self.key)
        state = Signal(128, reset_less=True)
        taps = {bit: state[bit : bit + 32] for bit in (0, 47, 70, 85, 91)}
        feedback = taps[0] ^ taps[47] ^ ~(taps[70] & taps[85]) ^ taps[91] ^ key
        m.d.sync += state.eq(Mux(resting, 0, Cat(state[32:], feedback)))
        m.d.comb += self.feed.word.eq(state[96:])
