"""Votes on a lane's vectors with the real cores, and names each outcome."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..architectures import Kind
from ..cores import voter
from ..cores.logic import any_of, at_least, gated
from ..image import Image
from ..protocol import soak
from .settings import channels, has, settings_layout, stage
from .source import vector_layout

#: At most one bit is set.
OUTCOME = data.StructLayout(dict.fromkeys(soak.COUNTS.sizes, 1))


class Judge(wiring.Component):
    """Takes a `vector` on every clock, and gives its `outcome` `LATENCY` clocks later if it was `valid`."""

    LATENCY = 3

    def __init__(self, image: Image) -> None:
        self._image = image
        super().__init__(
            {
                "settings": In(settings_layout(image)),
                "vector": In(vector_layout(image)),
                "valid": In(1),
                "outcome": Out(OUTCOME),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        released, word, dissent = self._vote(m)
        expected = self.vector.expected
        released = stage(m, "released", released)
        dissent = stage(m, "dissent", dissent)
        wrong_bits = stage(m, "wrong_bits", word ^ expected)

        # Trip logic errs only by gaining a permit; a lost one is its way to stop.
        harmful = wrong_bits
        if has(self._image, Kind.TRIP):
            trips = self._chosen([Const(arch.kind is Kind.TRIP) for arch in self._image.soak_voters])
            harmful = wrong_bits & ~stage(m, "permits", Mux(trips, expected, 0))
        seats = self._chosen([Const(2**arch.channels - 1) for arch in self._image.soak_voters])
        right = stage(m, "right", released & ~wrong_bits.any())
        wrong = stage(m, "wrong", released & harmful.any())
        disputed = stage(m, "disputed", dissent.any())
        shared = stage(m, "shared", at_least(2, list(seats & ~dissent)))
        common = stage(m, "common", self.vector.common, 2)

        outcomes = {
            "correct": right & ~disputed,
            "masked": right & disputed,
            "safe_stop": ~right & ~wrong,
            "cmf": wrong & common,
            "ani": wrong & ~common & shared,
            "wrong_other": wrong & ~common & ~shared,
        }
        valid = stage(m, "valid", self.valid, 2, reset=True)
        for name, happened in outcomes.items():
            m.d.comb += self.outcome[name].eq(stage(m, name, valid & happened, reset=True))
        return m

    def _vote(self, m: Module) -> list[Value]:
        """`released`, `word` and `dissent` of the chosen core."""
        answers = []
        for number, arch in enumerate(self._image.soak_voters):
            core = m.submodules[f"voter_{number}"] = voter(arch, self._image.soak_width)
            m.d.comb += [port.eq(self.vector.channels[ch]) for ch, port in enumerate(core.channels)]
            if arch.kind is Kind.DIAGNOSED:
                m.d.comb += core.alarm.eq(self.vector.alarm)
            spare_seats = Const(0, channels(self._image) - arch.channels)
            answers.append((core.released, core.word, Cat(core.dissent, spare_seats)))
        return [self._chosen(list(outputs)) for outputs in zip(*answers, strict=True)]

    def _chosen(self, values: list[Value]) -> Value:
        """Of one value for each voter, that of the voter in use."""
        if len(values) == 1:
            return values[0]
        return any_of(gated(bit, value) for bit, value in zip(self.settings.voter, values, strict=True))
