"""Between the bytes on the line and whole, checked messages."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..protocol.messages import CRC_BYTES, ESCAPE, ESCAPE_XOR, FLAG, HEADER_BYTES
from .checksum import Checksum
from .ram import block_ram, read
from .tokens import BYTES, TOKENS


class Deframer(wiring.Component):
    """Passes on the type, sequence and payload of good frames, and drops all else.

    One buffer fills from `i` while the other drains to `o`, each at a byte per clock. A message starts
    three clocks after its closing flag. `busy` is high while a good frame is held.
    """

    def __init__(self, frame_bytes: int) -> None:
        self._size = frame_bytes
        super().__init__({"i": In(BYTES), "o": Out(TOKENS), "busy": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.checksum = checksum = Checksum()
        m.submodules.buffers = buffers = block_ram(8, 2 * self._size)
        write = buffers.write_port()

        bank = Signal()
        count = Signal(range(self._size + 1))
        escaped = Signal()
        too_long = Signal()
        complete = Signal()
        m.d.comb += [
            self.i.ready.eq(~complete),
            write.addr.eq(Cat(count[:-1], bank)),
            write.data.eq(self.i.payload ^ Mux(escaped, ESCAPE_XOR, 0)),
            checksum.byte.eq(write.data),
            checksum.valid.eq(write.en),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += escaped.eq(0)
            with m.If(self.i.payload == FLAG):
                m.d.comb += checksum.clear.eq(1)
                m.d.sync += too_long.eq(0)
                with m.If(checksum.intact & ~escaped & ~too_long & (count >= HEADER_BYTES + CRC_BYTES)):
                    m.d.sync += complete.eq(1)
                with m.Else():
                    m.d.sync += count.eq(0)
            with m.Elif((self.i.payload == ESCAPE) & ~escaped):
                m.d.sync += escaped.eq(1)
            with m.Elif(count[-1]):
                m.d.sync += too_long.eq(1)
            with m.Else():
                m.d.comb += write.en.eq(1)
                m.d.sync += count.eq(count + 1)

        draining = Signal()
        position = Signal(range(self._size))
        length = Signal(range(self._size))
        advance = self.o.ready | ~self.o.valid
        m.d.comb += [
            self.o.p.byte.eq(read(m, buffers, Cat(position, ~bank), advance)),
            self.busy.eq(complete | draining | self.o.valid),
        ]
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(draining),
                self.o.p.end.eq(position == length),
                position.eq(position + draining),
            ]
            with m.If(position == length):
                m.d.sync += draining.eq(0)
        with m.If(complete & ~draining):
            m.d.sync += [
                complete.eq(0),
                bank.eq(~bank),
                count.eq(0),
                draining.eq(1),
                position.eq(0),
                length.eq(count - CRC_BYTES),
            ]
        return m


class Framer(wiring.Component):
    """Adds flags, escapes and the CRC to the messages on `i`. A byte per clock, with no latency."""

    def __init__(self) -> None:
        super().__init__({"i": In(TOKENS), "o": Out(BYTES)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.checksum = checksum = Checksum()
        byte = Signal(8)
        escaped = Signal()
        sent = Signal()
        index = Signal(range(CRC_BYTES))

        def send() -> None:
            """Offer `byte`, in two parts if it needs an escape."""
            m.d.comb += self.o.valid.eq(1)
            with m.If(((byte == FLAG) | (byte == ESCAPE)) & ~escaped):
                m.d.comb += self.o.payload.eq(ESCAPE)
                m.d.sync += escaped.eq(self.o.ready)
            with m.Else():
                m.d.comb += [self.o.payload.eq(byte ^ Mux(escaped, ESCAPE_XOR, 0)), sent.eq(self.o.ready)]
                m.d.sync += escaped.eq(escaped & ~self.o.ready)

        m.d.comb += [self.o.payload.eq(FLAG), checksum.valid.eq(sent)]
        with m.FSM() as fsm:
            with m.State("Open"):
                m.d.comb += [self.o.valid.eq(self.i.valid), checksum.clear.eq(1)]
                with m.If(self.i.valid & self.o.ready):
                    m.next = "Body"
            with m.State("Body"):
                with m.If(self.i.valid & self.i.p.end):
                    m.next = "Check"
                with m.Elif(self.i.valid):
                    send()
                    m.d.comb += self.i.ready.eq(sent)
            with m.State("Check"):
                send()
                m.d.sync += index.eq(index + sent)
                with m.If(sent & (index == CRC_BYTES - 1)):
                    m.next = "Close"
            with m.State("Close"):
                m.d.comb += [self.o.valid.eq(1), self.i.ready.eq(self.o.ready)]
                with m.If(self.o.ready):
                    m.next = "Open"

        m.d.comb += [
            byte.eq(Mux(fsm.ongoing("Check"), checksum.value[:8], self.i.p.byte)),
            checksum.byte.eq(Mux(fsm.ongoing("Check"), ~checksum.value[:8], self.i.p.byte)),
        ]
        return m
