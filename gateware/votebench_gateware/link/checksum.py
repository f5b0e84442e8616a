"""The frames' CRC-32, a byte per clock."""

from amaranth import Module, Mux, Signal
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

ALGORITHM = crc.catalog.CRC32_ISO_HDLC
_ONES = ALGORITHM.xor_output


class Checksum(wiring.Component):
    """`valid` adds `byte`, and `clear` starts afresh; `value` and `intact` follow one clock later.

    `intact` says that the bytes end in their own CRC. Adding `~value[:8]` moves `value` down by a byte.
    Unlike `crc.Processor`, which has one expression per bit, this works on whole words, so that it is
    cheap to simulate.
    """

    def __init__(self) -> None:
        super().__init__({"byte": In(8), "valid": In(1), "clear": In(1), "value": Out(32), "intact": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = ALGORITHM(data_width=8)
        state = Signal(32, init=ALGORITHM.initial_crc)
        index = Signal(8)
        m.d.comb += index.eq(state[:8] ^ self.byte)

        # The CRC is linear, so each bit of the index contributes a constant.
        following = state >> 8
        for bit in range(8):
            following ^= Mux(index[bit], parameters.compute([1 << bit]) ^ parameters.compute([0]), 0)
        with m.If(self.clear):
            m.d.sync += state.eq(state.init)
        with m.Elif(self.valid):
            m.d.sync += state.eq(following)

        # Four zero bytes are the empty message followed by its CRC.
        m.d.comb += [self.value.eq(~state), self.intact.eq(state == parameters.compute(bytes(4)) ^ _ONES)]
        return m
