"""The bench top: an image's voters behind the link of docs/protocol.md."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .image import Image
from .link.executor import Executor
from .link.framing import Deframer, Framer
from .link.hello import describe
from .link.replies import Replies
from .link.sequencer import Sequencer
from .link.tokens import BYTES, ends
from .uart import Receiver, Transmitter

_LAMPS = {"traffic": Out(1), "stop": Out(1), "dissent": Out(1)}
_ACTIVITY = {"busy": Out(1), "soaking": Out(1)}


class Bench(wiring.Component):
    """A whole device but for its UART. It receives, executes and sends at once, each at a byte per clock.

    The keyword arguments are reported in the handshake. An image with soak lanes also uses a domain `soak`.

    Ports
    -----
    rx : In(stream(8)), tx : Out(stream(8))
        The bytes on the line. A reply starts about ten clocks after its request has been executed.
    traffic, stop, dissent : Out(1)
        A pulse for each executed frame, each vector not released, and each released with dissent.
    busy, soaking : Out(1)
        The `sync` and the `soak` domain have work left. A simulator may rest while both are low.
    """

    def __init__(
        self, image: Image, *, board: str, build_id: str, clock_hz: int, soak_clock_hz: int = 0
    ) -> None:
        self._image = image
        self._description = describe(
            image, board=board, build_id=build_id, clock_hz=clock_hz, soak_clock_hz=soak_clock_hz
        )
        super().__init__({"rx": In(BYTES), "tx": Out(BYTES)} | _LAMPS | _ACTIVITY)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        image = self._image
        m.submodules.deframer = deframer = Deframer(image.frame_bytes)
        m.submodules.sequencer = sequencer = Sequencer(image.window)
        m.submodules.executor = executor = Executor(image, self._description)
        m.submodules.replies = replies = Replies(image.window, image.frame_bytes)
        m.submodules.framer = framer = Framer()

        wiring.connect(m, wiring.flipped(self.rx), deframer.i)
        wiring.connect(m, deframer.o, sequencer.i)
        wiring.connect(m, sequencer.request, executor.request)
        wiring.connect(m, executor.answer, replies.answer)
        wiring.connect(m, sequencer.ticket, replies.ticket)
        wiring.connect(m, replies.o, framer.i)
        wiring.connect(m, framer.o, wiring.flipped(self.tx))
        m.d.comb += [
            executor.command.eq(sequencer.command),
            replies.done.eq(ends(sequencer.request)),
            self.traffic.eq(replies.done),
            self.stop.eq(executor.stop),
            self.dissent.eq(executor.dissent),
            self.busy.eq(deframer.busy | replies.busy),
            self.soaking.eq(executor.soaking),
        ]
        return m


class UartBench(wiring.Component):
    """`Bench` behind an 8N1 UART with the pins `rx` and `tx`.

    Its other ports are those of `Bench`; `busy` does not cover a byte that the UART is still shifting.
    """

    def __init__(
        self, image: Image, *, baud: int, board: str, build_id: str, clock_hz: int, soak_clock_hz: int = 0
    ) -> None:
        self._receiver = Receiver(clock_hz, baud)
        self._transmitter = Transmitter(clock_hz, baud)
        self._bench = Bench(
            image, board=board, build_id=build_id, clock_hz=clock_hz, soak_clock_hz=soak_clock_hz
        )
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)} | _LAMPS | _ACTIVITY)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.bench = bench = self._bench
        m.submodules.transmitter = transmitter = self._transmitter
        wiring.connect(m, receiver.o, bench.rx)
        wiring.connect(m, bench.tx, transmitter.i)
        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        m.d.comb += [getattr(self, name).eq(getattr(bench, name)) for name in _LAMPS | _ACTIVITY]
        return m
