"""The steps of the built-in test."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..cores.logic import all_of, named

#: What a channel holds in a step: the pattern, its inverse, or all ones.
PATTERN, INVERSE, ONES = range(3)


def pick_word(pick: Value, pattern: Value) -> Value:
    return Mux(pick[1], (1 << len(pattern)) - 1, Mux(pick[0], ~pattern, pattern))


class Sequencer(wiring.Component):
    """Walks a 1 through the word and, at each place, tries every way to give the channels three words.

    `INVERSE` and `ONES` differ in one bit, which tests each bit of each comparator; the three words together
    make every split of the channels into up to three parties. When all channels hold `PATTERN` the 1 is two
    bits wide, so that both halves of each checker cell see odd parity at once.

    Ports
    -----
    run : In(1)
        Take one step a clock, starting again after the last. While it is low the test rewinds.
    pattern : Out(width)
    pick_0, pick_1, ... : Out(2)
        Each channel's choice, for `pick_word`.
    last : Out(1)
        `run` is high and this is the last of `steps` steps.
    """

    def __init__(self, channels: int, width: int) -> None:
        self.keep_hierarchy = True
        self._places = max(width, 2)
        self.steps = self._places * 3**channels
        picks = {f"pick_{i}": Out(2) for i in range(channels)}
        super().__init__({"run": In(1), "pattern": Out(width), **picks, "last": Out(1)})
        self.picks = [getattr(self, name) for name in picks]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = Signal(range(self._places))
        at_end: list[Value] = []
        for digit, end in [*((pick, ONES) for pick in self.picks), (place, self._places - 1)]:
            carries = list(at_end)
            at_end.append(named(m, f"{digit.name}_at_end", digit == end))
            following = Mux(at_end[-1], 0, (digit + 1)[: len(digit)])
            following = Mux(all_of(carries), following, digit) if carries else following
            m.d.sync += digit.eq(Mux(self.run, following, 0))
        hot = named(m, "hot", Cat(place == bit for bit in range(len(self.pattern))))
        wide = named(m, "wide", ~Cat(self.picks).any())
        m.d.comb += [
            self.pattern.eq(hot | Mux(wide, hot.shift_left(1)[: len(hot)], 0)),
            self.last.eq(self.run & all_of(at_end)),
        ]
        return m
