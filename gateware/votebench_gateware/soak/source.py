"""Makes a lane's vectors from its streams."""

from functools import reduce
from operator import xor

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..architectures import POLYNOMIALS, Kind
from ..cores.logic import gated
from ..image import Image
from ..protocol import soak
from .settings import channels, has, settings_layout, stage, stream_numbers


def vector_layout(image: Image) -> data.StructLayout:
    words = data.ArrayLayout(image.soak_width, channels(image))
    return data.StructLayout({"expected": image.soak_width, "channels": words, "common": 1, "alarm": 1})


class Xoshiro(wiring.Component):
    """One xoshiro128 stream. With `enable` it steps, adding `word` to s3 if `load`, or it does `clear`.

    Seeding through s3 keeps every state bit within one four-input LUT.
    `draw` and `spare` (s2) follow the state by one clock, `error` by two.
    """

    enable: In(1)  # type: ignore[valid-type]
    clear: In(1)  # type: ignore[valid-type]
    load: In(1)  # type: ignore[valid-type]
    word: In(32)  # type: ignore[valid-type]
    draw: Out(32)  # type: ignore[valid-type]
    spare: Out(32)  # type: ignore[valid-type]
    error: Out(32)  # type: ignore[valid-type]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = s0, s1, s2, s3 = [Signal(32, name=f"s{i}", reset_less=True) for i in range(4)]
        seed = Mux(self.load, self.word, 0)
        stepped = s0 ^ s1 ^ s3, s0 ^ s1 ^ s2, s0 ^ s2 ^ (s1 << 9)[:32], (s1 ^ s3).rotate_left(11) ^ seed
        with m.If(self.enable):
            m.d.sync += [old.eq(Mux(self.clear, 0, new)) for old, new in zip(state, stepped, strict=True)]
        m.d.comb += [
            self.draw.eq(stage(m, "sum", (s0 + s3)[:32])),
            self.spare.eq(stage(m, "old_s2", s2)),
            self.error.eq(stage(m, "mixed", (self.draw.rotate_left(7) + stage(m, "old_s0", s0))[:32])),
        ]
        return m


class Source(wiring.Component):
    """The streams of one lane and the fault injector behind them.

    Ports
    -----
    settings : In
    enable : In(streams), clear : In(1), load : In(1), word : In(32)
        As on `Xoshiro`, with one `enable` for each stream.
    vector : Out
        Follows the streams' state by `LATENCY` clocks.
    """

    LATENCY = 3

    def __init__(self, image: Image) -> None:
        self._image = image
        self._streams = {number: Xoshiro() for number in stream_numbers(image)}
        super().__init__(
            {
                "settings": In(settings_layout(image)),
                "enable": In(len(self._streams)),
                "clear": In(1),
                "load": In(1),
                "word": In(32),
                "vector": Out(vector_layout(image)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for enable, (number, stream) in zip(self.enable, self._streams.items(), strict=True):
            m.submodules[f"stream_{number}"] = stream
            m.d.comb += [stream.enable.eq(enable), stream.clear.eq(self.clear)]
            m.d.comb += [stream.load.eq(self.load), stream.word.eq(self.word)]

        settings, vector = self.settings, self.vector
        expected = stage(m, "drawn", self._expected())
        common = self._happens(m, "common", soak.EVENT_STREAM, settings.common)
        everywhere = common | self._happens(m, "shock", soak.EVENT_STREAM, settings.shock)
        errors = [Cat(limb.error for limb in self._limbs(ch)) for ch in range(channels(self._image))]
        for ch, error in enumerate(errors):
            draws = soak.STREAMS_PER_CHANNEL * ch + soak.FAILURE_PART
            failed = everywhere | self._happens(m, f"fails_{ch}", draws, settings.rates[ch])
            applied = (
                gated(common, errors[0]) | gated(failed & ~common, error) if ch else gated(failed, error)
            )
            word = expected ^ (applied[: len(expected)] & settings.mask)
            m.d.comb += vector.channels[ch].eq(stage(m, f"ch{ch}", word))
            if ch == 0 and has(self._image, Kind.DIAGNOSED):
                noticed = self._happens(m, "noticed", soak.ALARM_STREAM, settings.alarm)
                m.d.comb += vector.alarm.eq(stage(m, "alarm", failed & noticed))
        m.d.comb += vector.expected.eq(stage(m, "expected", expected))
        m.d.comb += vector.common.eq(stage(m, "is_common", common))
        return m

    def _limbs(self, channel: int) -> list[Xoshiro]:
        base = soak.STREAMS_PER_CHANNEL * channel
        return [self._streams[base + part] for part in range(soak.limbs32(self._image.soak_width))]

    def _happens(self, m: Module, name: str, stream: int, threshold: data.View) -> Value:
        """Whether the stream's draw is below `threshold`, one clock after the draw."""
        difference = Cat(Const(1), self._streams[stream].draw) + Cat(Const(1), threshold.inverse)
        return stage(m, name, ~difference[-1] | threshold.always)

    def _expected(self) -> Value:
        width, mask = self._image.soak_width, self.settings.mask
        raw = Cat(limb.spare for limb in self._limbs(0))[:width]
        word = raw & mask
        for chosen, arch in zip(self.settings.voter, self._image.soak_voters, strict=True):
            if arch.kind is Kind.CODED:
                factor = raw & mask[arch.check_bits :]
                powers = [n for n in range(arch.check_bits + 1) if POLYNOMIALS[arch.check_bits] >> n & 1]
                word = Mux(chosen, reduce(xor, (factor << n for n in powers))[:width], word)
        return word
